/* SPDX-License-Identifier: MIT */
/* Dates and times of day, as loggers and spreadsheets write them. */
#pragma once

#include <stdbool.h>

enum date_order {
    ORDER_DMY,
    ORDER_MDY,
    ORDER_YMD,
    ORDER_COUNT,
};

struct stamp {
    int date[3];     /* as written */
    unsigned orders; /* a bit for each order that its form allows; 0 if there is no date */
    bool has_clock;
    bool is_short; /* 12:30, which alone may also be minutes and seconds */
    double clock;  /* seconds, taking that for hours and minutes */
    bool has_offset;
    int offset; /* seconds ahead of UTC */
};

/* Takes a whole text that is a date, a time of day, or both. */
bool stamp_parse(const char *text, struct stamp *stamp);

/* The seconds from 1970 to the date's start, or NaN if there is no such day in that order. */
double stamp_midnight(const struct stamp *stamp, enum date_order order);
