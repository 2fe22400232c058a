/* SPDX-License-Identifier: MIT */
/* Where the pass over a configuration's text stands, and the steps that all its tokens share. */
#include "engine/config/pass.h"

#include "base/text_file.h"

#include <string.h>

#define MAX_MEMBERS 20000

bool pass_refuse(struct pass *pass, const char *message, const char *hint)
{
    errors_add(pass->errors, pass->place, "%s", message);
    if (hint)
        errors_hint(pass->errors, "%s", hint);
    return false;
}

bool pass_starts(const struct pass *pass, const char *prefix)
{
    return strncmp(pass->next, prefix, strlen(prefix)) == 0;
}

bool pass_in_list(const struct pass *pass)
{
    return pass->brackets[pass->depth].closer == ']' || pass->brackets[pass->depth].closer == ')';
}

void pass_emit(struct pass *pass, const char *text)
{
    text_add(&pass->result->plain, text, strlen(text));
}

void pass_start_line(struct pass *pass)
{
    pass_emit(pass, "\n");
    ARRAY_PUSH(pass->pool, pass->result->lines, pass->place);
}

static void advance(struct pass *pass)
{
    if (*pass->next++ == '\n') {
        pass->place.line++;
        pass_start_line(pass);
    }
}

bool pass_skip_blanks(struct pass *pass)
{
    for (;;) {
        if (is_blank(*pass->next)) {
            advance(pass);
        } else if (pass_starts(pass, "\u00a0")) {
            pass->next += strlen("\u00a0");
        } else if (*pass->next == '#' || pass_starts(pass, "//")) {
            pass->next += strcspn(pass->next, "\n");
        } else if (pass_starts(pass, "/*")) {
            const char *end = strstr(pass->next + 2, "*/");

            if (!end)
                return pass_refuse(pass, "this comment is never closed", "end it with */");
            while (pass->next < end + 2)
                advance(pass);
        } else {
            return true;
        }
    }
}

bool pass_unexpected(struct pass *pass)
{
    static const char *const wrong_quotes[] = {"“", "”", "„", "‘", "’", "«", "»", "'"};
    const char *wanted = pass->expecting == EQUALS  ? "'=' after the key"
                         : pass->expecting == VALUE ? "a value"
                         : pass_in_list(pass)       ? "',' or the end of the list"
                                                    : "a key";

    for (size_t i = 0; i < COUNT_OF(wrong_quotes); i++)
        if (pass_starts(pass, wrong_quotes[i]))
            return pass_refuse(pass, "typographic or single quotes",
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

bool pass_needs_quotes(struct pass *pass, const char *start)
{
    int length = (int)strcspn(start, pass_in_list(pass) ? ",])\n#" : ";}\n#");

    while (length > 1 && is_blank(start[length - 1]))
        length--;
    errors_add(pass->errors, pass->place, "%.*s is not a number", length, start);
    errors_hint(pass->errors, "names, expressions and durations go in double quotes: \"%.*s\"",
                length, start);
    return false;
}

bool pass_count_member(struct pass *pass)
{
    if (++pass->brackets[pass->depth].members <= MAX_MEMBERS)
        return true;
    errors_add(pass->errors, pass->place, "more than %d members in one group or list", MAX_MEMBERS);
    errors_hint(pass->errors, "spread them over the files of a directory");
    return false;
}

/* Commas are written before an item, not after, which drops a trailing one. */
bool pass_begin_value(struct pass *pass)
{
    if (pass->expecting != VALUE)
        return pass_unexpected(pass);
    pass->expecting = SEPARATOR;
    pass->values++;
    if (!pass_in_list(pass))
        return true;
    if (pass->brackets[pass->depth].members)
        pass_emit(pass, ",");
    return pass_count_member(pass);
}
