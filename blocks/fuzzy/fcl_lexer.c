/* SPDX-License-Identifier: MIT */
/* Cuts FCL text into tokens, and complains about them. */
#include "blocks/fuzzy/fcl_lexer.h"

#include "base/duration.h"
#include "base/text.h"
#include "blocks/fuzzy/system.h"

#include <math.h>
#include <string.h>

#define MAX_NAME_LENGTH 63
#define NO_BREAK_SPACE "\xc2\xa0"

static bool begins(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static void skip_comment(struct fcl_lexer *lexer, const char *opening, const char *closing)
{
    struct place place = {lexer->path, lexer->line};

    for (lexer->rest += strlen(opening); !begins(lexer->rest, closing); lexer->rest++) {
        if (!*lexer->rest) {
            errors_add(lexer->errors, place, "this comment is never closed with %s", closing);
            return;
        }
        /* One that has lost its end would swallow the rules up to the end of the next. */
        if (lexer->line > place.line && begins(lexer->rest, opening) &&
            !begins(lexer->rest + 1, closing)) {
            errors_add(lexer->errors, place, "this comment is still open at the next, in line %d",
                       lexer->line);
            errors_hint(lexer->errors, "close it with %s; comments do not nest", closing);
            return;
        }
        lexer->line += *lexer->rest == '\n';
    }
    lexer->rest += strlen(closing);
}

static void skip_blanks(struct fcl_lexer *lexer)
{
    for (;;) {
        if (is_blank(*lexer->rest))
            lexer->line += *lexer->rest++ == '\n';
        else if (begins(lexer->rest, NO_BREAK_SPACE))
            lexer->rest += strlen(NO_BREAK_SPACE);
        else if (begins(lexer->rest, "//") || *lexer->rest == '#')
            lexer->rest += strcspn(lexer->rest, "\n");
        else if (begins(lexer->rest, "(*"))
            skip_comment(lexer, "(*", "*)");
        else if (begins(lexer->rest, "/*"))
            skip_comment(lexer, "/*", "*/");
        else
            return;
    }
}

/* A word runs on through whatever would make it, or a number, mean something else: 16#FF, 1-2. */
static size_t word_length(const char *text)
{
    size_t length = 0;

    while (is_name_character(text[length]) ||
           (text[length] && strchr("+-.#", text[length]) && is_name_character(text[length + 1])) ||
           ((unsigned char)text[length] > 127 && !begins(text + length, NO_BREAK_SPACE)))
        length++;
    return length;
}

static size_t signed_number_length(const char *text, double *value)
{
    size_t sign = *text == '-' || *text == '+', length = number_scan(text + sign, value);

    if (length && begins(text + sign + length - 1, ".."))
        length--;
    if (!length && sign && strncasecmp(text + 1, "inf", strlen("inf")) == 0) {
        *value = INFINITY;
        length = strlen("inf");
    } else if (isinf(*value)) {
        *value = 2 * FUZZY_LARGEST; /* too large, and not the word inf */
    }
    if (*text == '-')
        *value = -*value;
    return length && !word_length(text + sign + length) ? sign + length : 0;
}

/* Returns the length of an unsigned number, a name, or a sign. */
static size_t scan_in_formula(struct fcl_token *token)
{
    size_t length = number_scan(token->text, &token->number);

    token->kind = length ? FCL_NUMBER : FCL_OTHER;
    for (; is_name_character(token->text[length]); length++)
        token->kind = FCL_WORD;
    return length ? length : 1;
}

static struct fcl_token scan(struct fcl_lexer *lexer)
{
    skip_blanks(lexer);

    const char *text = lexer->rest;
    struct fcl_token token = {FCL_OTHER, text, .line = lexer->line};
    size_t length = 0;

    if (!*text) {
        token.kind = FCL_END;
        token.line = lexer->next.line;
    } else if (lexer->in_formula && (unsigned char)*text <= 127) {
        length = scan_in_formula(&token);
    } else if (begins(text, ":=") || begins(text, "..")) {
        length = 2;
    } else if ((length = signed_number_length(text, &token.number))) {
        token.kind = FCL_NUMBER;
    } else if ((length = word_length(text))) {
        token.kind = FCL_WORD;
    } else {
        length = 1;
    }
    token.length = (int)length;
    lexer->rest += length;
    return token;
}

void fcl_advance(struct fcl_lexer *lexer)
{
    lexer->previous = lexer->token;
    lexer->token = lexer->next;
    lexer->next = scan(lexer);
}

void fcl_start(struct fcl_lexer *lexer, const char *text)
{
    lexer->rest = text;
    lexer->line = lexer->next.line = 1;
    fcl_advance(lexer);
    fcl_advance(lexer);
}

void fcl_scan_again(struct fcl_lexer *lexer, bool in_formula)
{
    lexer->in_formula = in_formula;
    lexer->rest = lexer->token.text;
    lexer->line = lexer->token.line;
    lexer->token = lexer->next = scan(lexer);
    lexer->next = scan(lexer);
}

bool fcl_token_is(const struct fcl_token *token, const char *text)
{
    return name_equal_n(text, token->text, (size_t)token->length);
}

const char *fcl_spelling(const struct fcl_lexer *lexer)
{
    int length = lexer->token.length;

    return pool_printf(&lexer->errors->pool, "%.*s%s",
                       length < MAX_NAME_LENGTH ? length : MAX_NAME_LENGTH, lexer->token.text,
                       length > MAX_NAME_LENGTH ? "..." : "");
}

bool fcl_at(const struct fcl_lexer *lexer, const char *text)
{
    return fcl_token_is(&lexer->token, text);
}

bool fcl_at_any(const struct fcl_lexer *lexer, const char *const *words)
{
    while (*words && !fcl_at(lexer, *words))
        words++;
    return *words;
}

bool fcl_at_number(const struct fcl_lexer *lexer)
{
    return lexer->token.kind == FCL_NUMBER || fcl_at(lexer, "inf") || fcl_at(lexer, "nan");
}

bool fcl_accept(struct fcl_lexer *lexer, const char *text)
{
    bool found = fcl_at(lexer, text);

    if (found)
        fcl_advance(lexer);
    return found;
}

bool fcl_expect(struct fcl_lexer *lexer, const char *text)
{
    return fcl_accept(lexer, text) ||
           fcl_expected(lexer,
                        is_letter(*text) ? text : pool_printf(&lexer->errors->pool, "'%s'", text));
}

bool fcl_any_number(struct fcl_lexer *lexer, double *value)
{
    if (!fcl_at_number(lexer))
        return fcl_expected(lexer, "a number");
    *value = fcl_at(lexer, "inf") ? INFINITY : fcl_at(lexer, "nan") ? NAN : lexer->token.number;
    if (isfinite(*value) && fabs(*value) > FUZZY_LARGEST)
        return fcl_refuse(lexer, lexer->token.line, "the limit is 1e100", "%s is too large",
                          fcl_spelling(lexer));
    /* Keeps the widths of strips clear of the denormals, which a task thread takes as 0. */
    if (fabs(*value) < 1 / FUZZY_LARGEST)
        *value = 0;
    fcl_advance(lexer);
    return true;
}

bool fcl_number(struct fcl_lexer *lexer, double *value)
{
    if (lexer->token.kind != FCL_NUMBER || isinf(lexer->token.number))
        return fcl_expected(lexer, fcl_at_number(lexer) ? "a finite number" : "a number");
    return fcl_any_number(lexer, value);
}

static const char *name_fault(const struct fcl_lexer *lexer)
{
    static const char *const keywords[] = {"IF", "THEN", "IS", "NOT", "AND", "OR", "WITH", NULL};
    const struct fcl_token *token = &lexer->token;

    for (int i = 0; i < token->length; i++)
        if (!(i ? is_name_character : is_letter)(token->text[i]))
            return "a name is a letter from A to Z, then such letters, digits and '_'";
    if (token->length > MAX_NAME_LENGTH)
        return "a name has at most 63 characters";
    return fcl_at_any(lexer, keywords) ? "rules use that word" : NULL;
}

const char *fcl_name(struct fcl_lexer *lexer, const char *what)
{
    if (lexer->token.kind != FCL_WORD && lexer->token.kind != FCL_NUMBER) {
        fcl_expected(lexer, what);
        return NULL;
    }
    if (name_fault(lexer)) {
        fcl_refuse(lexer, lexer->token.line, name_fault(lexer), "'%s' cannot be %s",
                   fcl_spelling(lexer), what);
        return NULL;
    }
    fcl_advance(lexer);
    return pool_strndup(lexer->pool, lexer->previous.text, (size_t)lexer->previous.length);
}

bool fcl_expected(struct fcl_lexer *lexer, const char *what)
{
    const struct fcl_token *token = &lexer->token;
    const char *hint = NULL;

    if (token->kind == FCL_END)
        return fcl_refuse(lexer, token->line, NULL, "the file ends where %s should come", what);
    if (fcl_at(lexer, ",") && lexer->previous.kind == FCL_NUMBER && is_digit(token->text[1]))
        hint = "write decimals with a point";
    else if ((unsigned char)*token->text > 127)
        hint = "outside comments, write plain ASCII";
    return fcl_refuse(lexer, token->line, hint, "expected %s, not '%s'", what, fcl_spelling(lexer));
}

bool fcl_refuse(struct fcl_lexer *lexer, int line, const char *hint, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);

    const char *message = pool_vprintf(&lexer->errors->pool, format, arguments);

    va_end(arguments);
    errors_add(lexer->errors, (struct place){lexer->path, line}, "%s", message);
    if (hint)
        errors_hint(lexer->errors, "%s", hint);
    return false;
}
