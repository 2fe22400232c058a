/* SPDX-License-Identifier: MIT */
/* Measures how a simulated signal answers a step. docs/trends.md defines the figures. */
#pragma once

#include "ctl/common/command.h"
#include "engine/model/program.h"

struct step_sample {
    double time; /* seconds since the step */
    double value, setpoint;
};

/* Zeroed, it measures nothing. */
struct step_response {
    struct pool *pool;
    const char *name;
    struct signal signal;
    struct signal setpoint; /* its pin is NULL if no controller has the signal as its pv */
    int64_t start;          /* ns */
    double initial;         /* the last good value before the start, or NaN */
    size_t bad_samples;
    ARRAY(struct step_sample) samples;
};

/* `text` is [TIME:]NAME. Returns false after an error. */
bool step_response_begin(struct step_response *step, struct invocation *invocation,
                         const struct program *program, const char *text, int64_t usual_start);

/* After each tick. */
void step_response_sample(struct step_response *step, int64_t now);

/* Returns the figures or NULL. Without --json it also prints them, on standard error. */
json_t *step_response_report(const struct step_response *step, struct invocation *invocation);
