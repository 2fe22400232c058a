/* SPDX-License-Identifier: MIT */
/* Fits users' text into the terminal's columns, in top's styles. */
#pragma once

#include "base/pool.h"

enum top_style {
    STYLE_PLAIN,
    STYLE_BAR,
    STYLE_HEADING,
    STYLE_FAINT,
    STYLE_WARNING,
    STYLE_FAULT,
    STYLE_PV,
    STYLE_SP,
    STYLE_OUT,
};

void top_start_styles(void);
void top_use_style(enum top_style style);
void top_highlight(int row, enum top_style style);

/* Fills exactly `width` columns with the text, made safe. A negative width aligns it right. */
void top_put(struct pool *pool, int row, int column, int width, enum top_style style,
             const char *text);

/* The columns that the text takes on the screen. */
int top_width(struct pool *pool, const char *text);

bool top_has_unicode(void);
