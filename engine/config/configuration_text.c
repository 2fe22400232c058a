/* SPDX-License-Identifier: MIT */
/* A pass over a configuration's text before libconfig sees it. */
#include "engine/config/configuration_text.h"

#include "base/duration.h"
#include "base/text_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MAX_NESTING 32
#define MAX_MEMBERS 20000 /* libconfig's time grows with the square of this */
#define MAX_INCLUDE_DEPTH 10
#define MAX_INCLUDES 20000

enum expecting {
    KEY,
    EQUALS,
    VALUE,
    SEPARATOR, /* after a value */
};

struct bracket {
    char closer;
    struct place place;
    size_t members;
};

struct pass {
    struct configuration_text *result;
    struct pool *pool;
    struct include_budget *budget;
    struct errors *errors;
    const char *next;
    struct place place;
    enum expecting expecting;
    bool after_string;
    struct bracket brackets[MAX_NESTING + 1];
    int depth;
};

static bool scan(struct pass *pass);

static bool refuse(struct pass *pass, const char *message, const char *hint)
{
    errors_add(pass->errors, pass->place, "%s", message);
    if (hint)
        errors_hint(pass->errors, "%s", hint);
    return false;
}

static bool starts(const struct pass *pass, const char *prefix)
{
    return strncmp(pass->next, prefix, strlen(prefix)) == 0;
}

static bool in_list(const struct pass *pass)
{
    return pass->brackets[pass->depth].closer == ']' || pass->brackets[pass->depth].closer == ')';
}

static void emit(struct pass *pass, const char *text)
{
    text_add(&pass->result->plain, text, strlen(text));
}

static void start_line(struct pass *pass)
{
    emit(pass, "\n");
    ARRAY_PUSH(pass->pool, pass->result->lines, pass->place);
}

static void advance(struct pass *pass)
{
    if (*pass->next++ == '\n') {
        pass->place.line++;
        start_line(pass);
    }
}

static bool skip_blanks(struct pass *pass)
{
    for (;;) {
        if (is_blank(*pass->next)) {
            advance(pass);
        } else if (starts(pass, "\u00a0")) {
            pass->next += strlen("\u00a0");
        } else if (*pass->next == '#' || starts(pass, "//")) {
            pass->next += strcspn(pass->next, "\n");
        } else if (starts(pass, "/*")) {
            const char *end = strstr(pass->next + 2, "*/");

            if (!end)
                return refuse(pass, "this comment is never closed", "end it with */");
            while (pass->next < end + 2)
                advance(pass);
        } else {
            return true;
        }
    }
}

static bool unexpected(struct pass *pass)
{
    static const char *const wrong_quotes[] = {"“", "”", "„", "‘", "’", "«", "»", "'"};
    const char *wanted = pass->expecting == EQUALS  ? "'=' after the key"
                         : pass->expecting == VALUE ? "a value"
                         : in_list(pass)            ? "',' or the end of the list"
                                                    : "a key";

    for (size_t i = 0; i < COUNT_OF(wrong_quotes); i++)
        if (starts(pass, wrong_quotes[i]))
            return refuse(pass, "typographic or single quotes",
                          "text goes in plain double quotes (\")");
    if (*pass->next)
        errors_add(pass->errors, pass->place, "expected %s, found '%.*s'", wanted,
                   (int)utf8_length(pass->next), pass->next);
    else
        errors_add(pass->errors, pass->place, "expected %s, found the end of the file", wanted);
    if (pass->expecting == SEPARATOR && *pass->next && strchr("+-*/<>^%", *pass->next))
        errors_hint(pass->errors, "an expression goes in double quotes");
    return false;
}

static bool needs_quotes(struct pass *pass, const char *start)
{
    int length = (int)strcspn(start, in_list(pass) ? ",])\n#" : ";}\n#");

    while (length > 1 && is_blank(start[length - 1]))
        length--;
    errors_add(pass->errors, pass->place, "%.*s is not a number", length, start);
    errors_hint(pass->errors, "names, expressions and durations go in double quotes: \"%.*s\"",
                length, start);
    return false;
}

static bool count_member(struct pass *pass)
{
    if (++pass->brackets[pass->depth].members <= MAX_MEMBERS)
        return true;
    errors_add(pass->errors, pass->place, "more than %d members in one group or list", MAX_MEMBERS);
    errors_hint(pass->errors, "spread them over the files of a directory");
    return false;
}

/* Commas are written before an item, not after, which drops a trailing one. */
static bool begin_value(struct pass *pass)
{
    if (pass->expecting != VALUE)
        return unexpected(pass);
    pass->expecting = SEPARATOR;
    if (!in_list(pass))
        return true;
    if (pass->brackets[pass->depth].members)
        emit(pass, ",");
    return count_member(pass);
}

/* The length of the string at `text`, with its quotes, or 0 if its line ends first. */
static size_t string_length(const char *text)
{
    for (size_t i = 1; text[i] && text[i] != '\n'; i++) {
        if (text[i] == '"')
            return i + 1;
        if (text[i] == '\\' && text[i + 1] && text[i + 1] != '\n')
            i++;
    }
    return 0;
}

static bool scan_string(struct pass *pass, bool continues)
{
    size_t length = string_length(pass->next);

    if (!continues && !begin_value(pass))
        return false;
    if (!length)
        return refuse(pass, "this text is not closed on its line",
                      "end it with \"; a text in quotes on the next line continues it");
    if (memmem(pass->next, length, "\\x00", 4) || memmem(pass->next, length, "\\X00", 4))
        return refuse(pass, "text cannot hold a NUL", NULL);
    text_add(&pass->result->plain, pass->next, length);
    pass->next += length;
    pass->after_string = true;
    return true;
}

static bool scan_number(struct pass *pass)
{
    const char *start = pass->next, *digits = start + (*start == '-' || *start == '+');
    char *end, plain[40];
    double value = strtod(start, &end);

    if (!begin_value(pass))
        return false;
    if (!is_digit(digits[0]) && !(digits[0] == '.' && is_digit(digits[1])))
        return needs_quotes(pass, start);
    end += strspn(end, "L");
    if (is_name_character(*end) || *end == '.' || duration_scan(digits, &(double){0}))
        return needs_quotes(pass, start);
    if (!isfinite(value))
        return refuse(pass, "this number is too large", NULL);
    if (!in_list(pass) && end[0] == ',' && is_digit(end[1]))
        return refuse(pass, "a comma inside a number",
                      "write decimals with a point, and no thousands separator: 1234.5");
    if (fabs(value) < 1e9 && value == (long)value)
        snprintf(plain, sizeof plain, "%ld.0", (long)value);
    else
        snprintf(plain, sizeof plain, "%.17e", value);
    emit(pass, plain);
    pass->next = end;
    return true;
}

static bool scan_word(struct pass *pass)
{
    const char *start = pass->next;
    size_t length = 0;

    while (is_name_character(start[length]) || start[length] == '-')
        length++;

    bool boolean = name_equal_n("true", start, length) || name_equal_n("false", start, length);

    if (pass->expecting == VALUE) {
        if (!boolean)
            return needs_quotes(pass, start);
        if (!begin_value(pass))
            return false;
    } else if (pass->expecting == EQUALS || in_list(pass) || boolean) {
        return unexpected(pass);
    } else {
        emit(pass, " ");
        pass->expecting = EQUALS;
        if (!count_member(pass))
            return false;
    }
    text_add(&pass->result->plain, start, length);
    pass->next += length;
    return true;
}

static bool open_bracket(struct pass *pass, char closer)
{
    if (!begin_value(pass))
        return false;
    if (pass->depth == MAX_NESTING)
        return refuse(pass, "groups and lists are nested more than 32 deep", NULL);
    pass->brackets[++pass->depth] = (struct bracket){closer, pass->place};
    pass->expecting = closer == '}' ? KEY : VALUE;
    emit(pass, closer == '}' ? "{" : "(");
    pass->next++;
    return true;
}

static bool close_bracket(struct pass *pass)
{
    const struct bracket *open = &pass->brackets[pass->depth];

    if (pass->expecting == EQUALS || (pass->expecting == VALUE && !in_list(pass)))
        return unexpected(pass);
    if (*pass->next != open->closer) {
        errors_add(pass->errors, pass->place, "this '%c' closes nothing", *pass->next);
        if (pass->depth)
            errors_hint(pass->errors, "line %d still waits for its '%c'", open->place.line,
                        open->closer);
        return false;
    }
    emit(pass, open->closer == '}' ? "}" : ")");
    pass->depth--;
    pass->expecting = SEPARATOR;
    pass->next++;
    return true;
}

static bool punctuate(struct pass *pass, bool fits, const char *plain, enum expecting then)
{
    if (!fits)
        return unexpected(pass);
    emit(pass, plain);
    pass->expecting = then;
    pass->next++;
    return true;
}

const char *configuration_text_include(struct pool *pool, const struct include *include,
                                       struct include_budget *budget, struct errors *errors)
{
    if (++budget->include_depth > MAX_INCLUDE_DEPTH || ++budget->includes > MAX_INCLUDES ||
        budget->bytes > TEXT_FILE_LIMIT) {
        errors_add(errors, include->place, "includes go too deep or bring in too much");
        errors_hint(errors,
                    "does a file include itself? The limits are %d levels, %d files and %zu MiB",
                    MAX_INCLUDE_DEPTH, MAX_INCLUDES, TEXT_FILE_LIMIT >> 20);
        return NULL;
    }

    const char *text = text_file_read(pool, include->path, include->place, errors);

    budget->bytes += text ? strlen(text) : 0;
    return text;
}

static bool splice(struct pass *pass, const struct include *include)
{
    const char *resume = pass->next;

    pass->next = configuration_text_include(pass->pool, include, pass->budget, pass->errors);
    pass->place = (struct place){include->path, 1};
    start_line(pass);

    bool scanned = pass->next && scan(pass);

    pass->budget->include_depth--;
    pass->next = resume;
    pass->place = include->place;
    start_line(pass);
    return scanned;
}

static bool scan_include(struct pass *pass)
{
    if (strncasecmp(pass->next, "@include", strlen("@include")) != 0)
        return unexpected(pass);
    pass->next += strlen("@include");
    pass->next += strspn(pass->next, " \t");

    size_t length = *pass->next == '"' ? string_length(pass->next) : 0;

    if (length <= 2)
        return refuse(pass, "@include needs a file name in double quotes", NULL);

    const char *name = pool_strndup(pass->pool, pass->next + 1, length - 2);
    struct include include = {path_beside(pass->pool, pass->place.file, name), pass->place};

    pass->next += length + (pass->next[length] == ';' && pass->expecting != VALUE);
    if (pass->depth > 0 || pass->expecting == EQUALS || pass->expecting == VALUE)
        return splice(pass, &include);
    ARRAY_PUSH(pass->pool, pass->result->includes, include);
    return true;
}

static bool scan_token(struct pass *pass)
{
    char first = *pass->next;
    bool after_string = pass->after_string;

    pass->after_string = false;
    switch (first) {
    case '"':
        return scan_string(pass, after_string);
    case '{':
        return open_bracket(pass, '}');
    case '[':
        return open_bracket(pass, ']');
    case '(':
        return open_bracket(pass, ')');
    case '}':
    case ']':
    case ')':
        return close_bracket(pass);
    case '=':
    case ':':
        return punctuate(pass, pass->expecting == EQUALS, "=", VALUE);
    case ',':
    case ';':
        if (in_list(pass))
            return punctuate(pass, pass->expecting == SEPARATOR && first == ',', "", VALUE);
        return punctuate(pass, pass->expecting == SEPARATOR || pass->expecting == KEY, " ", KEY);
    case '@':
        return scan_include(pass);
    default:
        if (is_letter(first))
            return scan_word(pass);
        return is_digit(first) || strchr("+-.", first) ? scan_number(pass) : unexpected(pass);
    }
}

static bool scan(struct pass *pass)
{
    while (skip_blanks(pass)) {
        if (!*pass->next)
            return true;
        if (!scan_token(pass))
            break;
    }
    return false;
}

bool configuration_text_prepare(struct configuration_text *result, struct pool *pool,
                                const char *path, const char *text, struct include_budget *budget,
                                struct errors *errors)
{
    struct pass pass = {result, pool, budget, errors, .next = text, .place = {path, 1}};

    *result = (struct configuration_text){.plain.pool = pool};
    ARRAY_PUSH(pool, result->lines, pass.place);
    if (!scan(&pass))
        return false;
    if (pass.depth) {
        errors_add(errors, pass.brackets[pass.depth].place, "what opens here is never closed");
        errors_hint(errors, "a '%c' is missing, here or further in",
                    pass.brackets[pass.depth].closer);
        return false;
    }
    if (pass.expecting == EQUALS || pass.expecting == VALUE)
        return unexpected(&pass);
    start_line(&pass);
    return true;
}
