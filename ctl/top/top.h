/* SPDX-License-Identifier: MIT */
/* What the parts of `top` share. */
#pragma once

#include "base/pool.h"

#include <jansson.h>
#include <stdint.h>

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

/* What was seen of one loop. */
struct history;

#define TOP_MAX_HISTORIES 256

struct top {
    struct pool *pool; /* for one frame */
    json_t *status;    /* the latest replies, or NULL */
    json_t *loops;     /* a page of them, from `first` on */
    size_t first, total, selected, scrolled;
    char fault[160]; /* why the daemon does not answer, or empty */
    struct history *histories[TOP_MAX_HISTORIES];
    int span; /* of the trend, in seconds */
    bool hides_trend;
};

/* top_text.c */

void top_start_styles(void);
void top_use_style(enum top_style style);
void top_highlight(int row, enum top_style style);

/* Fills exactly `width` columns with the text, made safe. A negative width aligns it right. */
void top_put(struct pool *pool, int row, int column, int width, enum top_style style,
             const char *text);

/* The columns that the text takes on the screen. */
int top_width(struct pool *pool, const char *text);

bool top_has_unicode(void);

/* top_screen.c */

void top_draw(struct top *top);

/* top_trend.c */

/* Notes the values of the page of loops. */
void top_record(struct top *top);

void top_draw_trend(const struct top *top, const json_t *loop, int row, int height);
