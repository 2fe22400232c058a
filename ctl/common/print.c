/* SPDX-License-Identifier: MIT */
/* Prints lines, paragraphs and JSON, safe for a terminal. */
#include "ctl/common/print.h"

#include "base/text.h"

#include <stdio.h>
#include <string.h>

#define PAGE_WIDTH 80

char *print_safe_copy(struct pool *pool, const char *text)
{
    char *copy = pool_strdup(pool, text ? text : "");

    text_make_printable(copy);
    return copy;
}

int print_width(const char *text)
{
    int width = 0;

    for (; *text; text++)
        width += (*text & 0xc0) != 0x80;
    return width;
}

bool print_wrapped(struct pool *pool, const char *text, int margin)
{
    int width = 0;

    while (*text) {
        size_t length = strcspn(text, " \n"), blanks = strspn(text + length, " \n");
        const char *word = print_safe_copy(pool, pool_strndup(pool, text, length));

        if (width && margin + width + 1 + print_width(word) > PAGE_WIDTH) {
            printf("\n%*s", margin, "");
            width = 0;
        }
        printf("%s%s", width ? " " : "", word);
        width += (width > 0) + print_width(word);
        if (memmem(text + length, blanks, "\n\n", 2)) {
            printf("\n\n%*s", margin, "");
            width = 0;
        }
        text += length + blanks;
    }
    return width > 0;
}

void print_line(struct pool *pool, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    char *line = pool_vprintf(pool, format, arguments);
    va_end(arguments);
    text_make_printable(line);
    puts(line);
}

void print_paragraphs(struct pool *pool, const char *text)
{
    if (print_wrapped(pool, text, 0))
        printf("\n");
}

void print_json(json_t *value)
{
    json_dumpf(value, stdout, JSON_ENCODE_ANY | JSON_ENSURE_ASCII);
    printf("\n");
    json_decref(value);
}
