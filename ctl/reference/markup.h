/* SPDX-License-Identifier: MIT */
/* What a page of the reference is made of, in each language that it is printed in. */
#pragma once

#include "ctl/reference/reference.h"

/* All texts are plain, and stay so. */
struct markup {
    void (*section)(const char *title);
    void (*subsection)(const char *title);
    void (*paragraphs)(const char *text); /* parted by an empty line */

    /* With no heading for the presets, they are left out. */
    void (*table)(struct reference_row heading, struct reference_rows rows);
};

extern const struct markup markup_markdown, markup_mdoc;

void markup_print_markdown_cell(const char *text);
