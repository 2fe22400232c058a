/* SPDX-License-Identifier: MIT */
/* Quotes cells, and parts them. */
#include "ctl/history/output.h"

#include "base/text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void begin_cell(struct row_output *output)
{
    if (output->in_row || output->json)
        putchar_unlocked(output->in_row ? ',' : '[');
    output->in_row = true;
}

static bool looks_like_formula(const char *text)
{
    char *end;

    if (!*text || !strchr("=+-@", *text))
        return false;
    (void)strtod(text, &end);
    return *end;
}

void output_text(struct row_output *output, const char *text)
{
    char safe[2048];

    begin_cell(output);
    if (!text) {
        fputs(output->json ? "null" : "", stdout);
        return;
    }
    snprintf(safe, sizeof safe, "%s", text);
    text_make_printable(safe);

    bool is_quoted = output->json || strpbrk(safe, ",;\"");

    fputs(is_quoted ? "\"" : "", stdout);
    fputs(!output->json && looks_like_formula(safe) ? "'" : "", stdout);
    for (const char *c = safe; *c; c++) {
        if (*c == '"' || (*c == '\\' && output->json))
            putchar_unlocked(output->json ? '\\' : '"');
        putchar_unlocked(*c);
    }
    fputs(is_quoted ? "\"" : "", stdout);
}

void output_number(struct row_output *output, double number)
{
    if (!isfinite(number)) {
        output_text(output, NULL);
        return;
    }
    begin_cell(output);

    /* Further digits would only show how a grid was rounded. Adding 0 turns -0 into 0. */
    printf(fabs(number) < 1e9 ? "%.12g" : "%.16g", number + 0.0);
}

void output_end_row(struct row_output *output)
{
    putchar_unlocked(output->json ? ']' : '\n');
    output->in_row = false;
}
