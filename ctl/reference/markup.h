/* SPDX-License-Identifier: MIT */
/* The few things that a page of the reference is made of, in each language that it is printed in.
 */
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

extern const struct markup markdown, mdoc;

void markdown_print_cell(const char *text);
