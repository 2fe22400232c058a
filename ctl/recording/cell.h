/* SPDX-License-Identifier: MIT */
/* What the text of one cell means: a number, or a heading with its unit. */
#pragma once

#include "base/pool.h"

/*
 * Takes a decimal point or comma, and thousands separators of another kind. An empty cell, or a
 * word such as NaN, gives NaN. Only a time may have a unit: 5 m may be metres.
 */
bool cell_read_number(const char *cell, bool is_time, double *value);

/* Its last point or comma, or 0. */
char cell_decimal_mark(const char *cell);

/* 1,234 may be a thousand and more; 0,234 and 1,23 cannot. */
bool cell_may_be_grouped(const char *cell, char mark);

/* Whether it holds a number, a duration, a date or a time of day. */
bool cell_is_value(const char *cell);

struct heading {
    const char *name, *unit; /* the unit is "" if there is none */
};

/* Parts "Time (sec)", "out [%]", "pv / K", "Time in s" and "time_ms". */
struct heading cell_heading(struct pool *pool, const char *cell);

/* In seconds, or 0 if the word is no unit of time. */
double cell_time_unit(const char *unit);

/* How surely a heading is that of the time. */
enum time_name {
    TIME_NAME_NONE,
    TIME_NAME_LIKELY, /* t, date, Time stamp */
    TIME_NAME_USUAL,  /* Time (min), timestamp */
    TIME_NAME_EXACT,  /* time, time (s), time [s] */
};

enum time_name cell_time_name(struct pool *pool, const char *cell);
