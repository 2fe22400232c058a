/* SPDX-License-Identifier: MIT */
/* What all of regelctl's pictures share. Lengths are in pixels. */
#pragma once

#include "base/errors.h"
#include "base/text.h"

#define SVG_WIDTH 900
#define SVG_COLOURS 8

/* They stay apart for the colour-blind. */
extern const char *const svg_colours[SVG_COLOURS];

double svg_text_width(const char *text);

/* Each of the `attributes` has a blank before it. `text` may be a user's. */
void svg_add_text(struct text *svg, double x, double y, const char *attributes, const char *text);

/* The whole file, around the elements in `svg`. */
const char *svg_document(const struct text *svg, double height);
