/* SPDX-License-Identifier: MIT */
/* Cuts a line of a table into cells. */
#include "ctl/recording/cursor.h"

#include "base/text.h"

#include <string.h>

/* Spreadsheets pad with no-break spaces, too. */
static const char *trimmed(struct pool *pool, const char *text, size_t length)
{
    const char *end = text + length;

    while (text < end && (is_blank(*text) || strncmp(text, "\u00a0", 2) == 0))
        text += is_blank(*text) ? 1 : 2;
    while (text < end &&
           (is_blank(end[-1]) || (end - text >= 2 && strncmp(end - 2, "\u00a0", 2) == 0)))
        end -= is_blank(end[-1]) ? 1 : 2;
    return pool_strndup(pool, text, (size_t)(end - text));
}

static bool is_word(const char *text, const char *word)
{
    return strncasecmp(text, word, strlen(word)) == 0 && strchr(" \t\n", text[strlen(word)]);
}

/* A blank does not part a heading from its unit, or a date from its time of day. */
static bool belongs_to(const char *word, size_t length, const char *next)
{
    size_t digits = strspn(next, "0123456789");

    if (memchr(word, ':', length))
        return is_word(next, "AM") || is_word(next, "PM");
    if (is_digit(*word))
        return digits > 0 && next[digits] == ':' && strcspn(word, "-/.") < length &&
               (length == strlen("2025-03-01") || strcspn(word, "-/") < length ||
                memchr(word, '.', length) != memrchr(word, '.', length));
    return *next == '(' || *next == '[' || (is_word(word, "date") && is_word(next, "time"));
}

static const char *end_of_words(const char *text)
{
    for (;;) {
        size_t length = strcspn(text, *text == '(' ? ")\t\n" : *text == '[' ? "]\t\n" : " \t\n");

        length += strcspn(text + length, " \t\n");

        const char *next = text + length + strspn(text + length, " \t");

        if (length == 0 || !belongs_to(text, length, next))
            return text + length;
        text = next;
    }
}

static const char *read_cell(struct cursor *cursor)
{
    bool by_blanks = cursor->separator == BLANKS;
    const char *start = cursor->next + strspn(cursor->next, by_blanks ? " \t" : " "), *end = start;
    bool quoted = *start == '"';

    if (quoted) {
        for (end = ++start; *end && !(end[0] == '"' && end[1] != '"'); end += *end == '"' ? 2 : 1)
            cursor->line += *end == '\n';
        cursor->unclosed = !*end;
    }
    cursor->next = by_blanks ? end_of_words(end)
                             : end + strcspn(end, (const char[]){cursor->separator, '\n', '\0'});

    /* What follows the closing quote stays in the cell, which then is no number. */
    bool clean = quoted && *end && end + 1 + strspn(end + 1, " ") >= cursor->next;

    return trimmed(cursor->pool, start, (size_t)((clean ? end : cursor->next) - start));
}

void cursor_read_row(struct cursor *cursor)
{
    cursor->used = 0;
    for (cursor->cells.count = 0;; cursor->next++) {
        const char *cell = read_cell(cursor);

        ARRAY_PUSH(cursor->pool, cursor->cells, cell);
        if (*cell)
            cursor->used = cursor->cells.count;
        if (!*cursor->next || *cursor->next == '\n')
            break;
    }
    if (cursor->separator == BLANKS && cursor->used > 0)
        cursor->cells.count = cursor->used;
    cursor->next += *cursor->next == '\n';
    cursor->line++;
}
