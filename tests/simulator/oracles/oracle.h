/* SPDX-License-Identifier: MIT */
/*
 * An oracle is told what happens, and calls world_fail() if a rule is broken. It goes by what the
 * devices get and the operators are told, and by its own record; never by the daemon's.
 */
#pragma once

#include "tests/simulator/world/programs.h"

/* What a task has just computed for a terminal: the twin's value, wherever the twin is valid. */
struct offer {
    int terminal;
    double value; /* NaN for nothing */
    bool has_run; /* in this tick */
    bool is_twins;
    bool is_newest; /* no reload is replacing its program */
};

/* Each hook may be NULL. */
struct oracle {
    /* world.process has begun, or ended; a break is told after the end that causes it. */
    void (*began)(void);
    void (*ended)(void);
    void (*broken)(void);

    /* The daemon has loaded it, in place of `before`. Then its first task is about to tick. */
    void (*loaded)(const struct loaded *loaded, const struct edition *before);
    void (*taking_over)(const struct loaded *loaded);

    /* `now` is the program's time. */
    void (*ticking)(const struct loaded *loaded, int task, int64_t now);
    void (*ticked)(const struct loaded *loaded);
    void (*offered)(const struct offer *offer);
    void (*sensed)(int part, double value, enum quality quality);

    /* A write has left the bus, and then perhaps reached the register. */
    void (*sent)(int terminal, double value);
    void (*landed)(int terminal);

    /* Told by origin.c of a write that a task computed, and that was its latest until `until`. */
    void (*sent_computed)(int terminal, double value, int64_t until);

    /* These are also told of world.reload. */
    void (*asked)(const struct operator_call *operation);
    void (*answered)(const struct operator_call *operation);

    void (*logged)(const char *const *fields, size_t count);

    /* A few times a second. */
    void (*poll)(void);
};

/* Ends with NULL. */
extern const struct oracle *const oracles[];

#define TELL_ORACLES(hook, ...)                                                                    \
    for (const struct oracle *const *oracle_ = oracles; *oracle_; oracle_++)                       \
    (*oracle_)->hook ? (*oracle_)->hook(__VA_ARGS__) : (void)0
