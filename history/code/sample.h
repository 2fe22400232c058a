/* SPDX-License-Identifier: MIT */
/* What the history knows of one signal at one time. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

/* Stores hold these numbers, so they stay as they are. */
enum history_fault {
    HISTORY_GOOD,
    HISTORY_STARTING,
    HISTORY_COMM,
    HISTORY_NO_VALUE,
    HISTORY_RANGE,
    HISTORY_WIRE_BREAK,
    HISTORY_MATH,
    HISTORY_MISMATCH,
    HISTORY_BAD = 14,     /* for a reason that has no number here */
    HISTORY_MISSING = 15, /* nothing was recorded; only the reader gives this */
};

/* It sums up the time since the sample before. Times are seconds on the store's timeline. */
struct history_sample {
    int64_t time;
    double value;    /* at that time, or NaN if it was bad */
    double min, max; /* of the good values, or NaN if there was none */
    uint32_t hold;   /* the next sample was due within this time */
    uint8_t fault;   /* the latest reason for a bad value */
    bool after_gap;  /* the one before came earlier than its hold allows, or never */
};

/* The words of `regelctl get`, and "missing". */
const char *history_fault_name(enum history_fault fault);
enum history_fault history_fault_named(const char *name);

/* Makes `sample` stand for the later one too. */
static inline void history_sample_add(struct history_sample *sample,
                                      const struct history_sample *later)
{
    *sample = (struct history_sample){later->time,
                                      later->value,
                                      fmin(sample->min, later->min),
                                      fmax(sample->max, later->max),
                                      later->hold,
                                      later->fault ? later->fault : sample->fault,
                                      sample->after_gap || later->after_gap};
}

/* The least multiple of `step` that is not below `time`: a stretch of time includes its end. */
static inline int64_t history_round_up(int64_t time, int64_t step)
{
    return time + (step - time % step) % step;
}
