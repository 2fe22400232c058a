/* SPDX-License-Identifier: MIT */
/* What happens to a plant. Each event stands alone, so that any of them can be left out. */
#pragma once

#include "tests/simulator/plant/edition.h"

#define MAX_EVENTS 512

enum event_kind {
    EVENT_SET,     /* target: a knob; value */
    EVENT_PANEL,   /* the same, by reading all registers and writing them back */
    EVENT_FORCE,   /* target: a knob; detail: which of its forced names; value, or NaN for bad */
    EVENT_UNFORCE, /* target: a knob */
    EVENT_ACKNOWLEDGE, /* target: a part */
    EVENT_TUNE,        /* target: a part */
    EVENT_EDIT,        /* detail: an edit_kind; target */
    EVENT_RELOAD,
    EVENT_STOP,
    EVENT_KILL,   /* detail: when; target: whether the power goes too */
    EVENT_RESCUE, /* regeld --safe-outputs, once the daemon has ended */
    EVENT_START,  /* `value` seconds after the last process has ended; detail: --cold */
    EVENT_DISK,   /* detail: a disk_health */
    EVENT_LOG,    /* detail: it is blocked */
    EVENT_LOOKUP, /* value: the seconds that the look-up of a user takes */
    EVENT_DEVICE, /* target: a device; detail: its behaviour */
};

/* A kill's detail is one of these, or the number of a coming call to the disk. */
enum {
    KILL_AT_ANSWER = -1,
    KILL_AT_ONCE = 0,
};

struct event {
    enum event_kind kind;
    int64_t delay; /* since the one before */
    int target, detail;
    double value;
};

struct life {
    struct edition first;
    bool has_stalls; /* threads without real-time priority are sometimes very late */
    struct event events[MAX_EVENTS];
    int count;
};

void life_make(struct life *life, const struct plant *plant);

const char *event_text(const struct event *event, const struct plant *plant, struct pool *pool);
