/* SPDX-License-Identifier: MIT */
/* Stretches of a week, as in "Mon-Fri 06:00-22:00". */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct week_window {
    unsigned days; /* on which it begins; bit 0 is Monday */
    int from, to;  /* seconds since that day's midnight, so `to` may lie in the next day */
};

/* Returns NULL, or what is wrong. */
const char *week_window_parse(const char *text, struct week_window *window);

/* A window as one number, which is never 0. Decoding returns false for any other number. */
double week_window_encode(const struct week_window *window);
bool week_window_decode(double code, struct week_window *window);

#define WEEK_WINDOW_TEXT_SIZE 48

/* As week_window_parse() reads it. */
void week_window_write(const struct week_window *window, char *text, size_t size);

/* `local` is in seconds since 1970. */
bool week_window_contains(const struct week_window *window, int64_t local);

/* The latest time, up to `local`, at which the window began. */
int64_t week_window_last_start(const struct week_window *window, int64_t local);
