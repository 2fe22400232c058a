/* SPDX-License-Identifier: MIT */
/* Reads as much of Varlink's interface language as it takes to find a method's parameters. */
#include "base/varlink_idl.h"

#include "base/text.h"

#include <string.h>

/* A word, or one other character. At the end of the text it is empty. */
struct token {
    const char *text;
    size_t length;
};

static struct token token_after(struct token token)
{
    const char *at = token.text + token.length;
    size_t length = 0;

    while (is_blank(*at) || *at == '#')
        at += *at == '#' ? strcspn(at, "\n") : 1;
    while (is_name_character(at[length]))
        length++;
    return (struct token){at, length || !*at ? length : 1};
}

static bool token_is(struct token token, const char *word)
{
    return strlen(word) == token.length && strncmp(token.text, word, token.length) == 0;
}

/* The bracket that opens its parameters. */
static struct token find_method(const char *description, const char *method)
{
    struct token token = token_after((struct token){description});

    while (token.length && !(token_is(token, "method") && token_is(token_after(token), method)))
        token = token_after(token);
    return token_after(token_after(token));
}

/* The first token of that field's type, past any question mark. It is empty if there is none. */
static struct token find_field(struct token token, const char *name)
{
    for (int depth = 0; token.length; token = token_after(token)) {
        depth += token_is(token, "(") - token_is(token, ")");
        if (depth == 0)
            break;
        if (depth == 1 && token_is(token, name) && token_is(token_after(token), ":")) {
            token = token_after(token_after(token));
            return token_is(token, "?") ? token_after(token) : token;
        }
    }
    return (struct token){""};
}

/* A client whose language has no false may send 0, which has always been read as that. */
static bool fits(struct token type, const json_t *value)
{
    if (!type.length || json_is_null(value))
        return type.length;
    if (token_is(type, "bool"))
        return json_is_boolean(value) || (json_is_number(value) && json_number_value(value) == 0);
    if (token_is(type, "float") || token_is(type, "int"))
        return json_is_number(value);
    return !token_is(type, "string") || json_is_string(value);
}

const char *varlink_idl_find_stray(const char *description, const char *method, json_t *parameters)
{
    struct token fields = find_method(description, method);
    const char *name;
    json_t *value;

    json_object_foreach (parameters, name, value)
        if (!fits(find_field(fields, name), value))
            return name;
    return NULL;
}
