/* SPDX-License-Identifier: MIT */
/* One block of a case, with all its inputs in the test's hands. */
#pragma once

#include "ctl/test/case_file.h"
#include "engine/model/signals.h"

#define FIXTURE_MAX_SIGNALS 250

/* A block in a case that loads. */
struct subject {
    struct test_case source;
    const char *name;
    const char *ignored;               /* a pattern for outputs that are left out, or NULL */
    double usual[FIXTURE_MAX_SIGNALS]; /* for each input: its value in the case's first tick */
};

struct signals {
    struct signal items[FIXTURE_MAX_SIGNALS];
    size_t count;
};

struct fixture {
    const struct subject *subject;
    struct program *program;
    struct block *block;
    struct signals inputs, outputs;
    struct sample given[FIXTURE_MAX_SIGNALS]; /* for each input */
};

/* Fills in `usual`. */
void subject_measure(struct subject *subject);

/* Gives all inputs their usual values. Returns false if the case does not load. */
bool fixture_open(struct fixture *fixture, const struct subject *subject);
void fixture_close(struct fixture *fixture);

/* Makes `copy` a new instance with the original's state, as a reload does. They may be the same. */
void fixture_copy(struct fixture *copy, const struct fixture *original);

/* Ends all forces and makes them again, and in between may stop, holding, and start warm. */
void fixture_pause_forces(struct fixture *fixture, bool restarts);

/* The index of the first signal whose pin has that name, or -1. */
int signals_find(const struct signals *signals, const char *name);

/* A value that `set` refuses beside the others is forced, as a wire could bring it. */
void fixture_give(struct fixture *fixture, size_t input, struct sample sample);
void fixture_give_usual(struct fixture *fixture);

enum temper {
    TEMPER_CALM,   /* signals near their usual values, with parameters and choices as they are */
    TEMPER_FAULTY, /* those too, and bad inputs */
    TEMPER_WILD,   /* also the most extreme values that each pin takes */
};

/* May change some inputs. Fixtures of one subject get the same changes from the same `random`. */
void fixture_stir(struct fixture *fixture, uint64_t *random, enum temper temper);

/* Gives some of the outputs and state any value, as an edited state file can. */
void fixture_spoil_state(struct fixture *fixture, uint64_t *random);

/* A value for that pin near its usual one. */
double calm_value(const struct pin *pin, double usual, uint64_t *random);

/* From 0 to count - 1. */
size_t random_below(uint64_t *random, size_t count);
