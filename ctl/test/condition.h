/* SPDX-License-Identifier: MIT */
/* One thing that a test expects of a program: a value, an expression, an alarm or a step. */
#pragma once

#include "ctl/test/rig.h"

enum condition_kind {
    CONDITION_VALUE,
    CONDITION_BAD,
    CONDITION_NONE, /* an output sends nothing */
    CONDITION_EXPRESSION,
    CONDITION_STEP,
    CONDITION_ALARM,
    CONDITION_NO_ALARM,
};

struct operand {
    const char *name;
    struct signal signal;
    const struct point *output; /* for NAME@device and NAME@stop */
    bool at_stop;
    double lowest, highest; /* of its good values so far */
};

/* It lasts as the rig's program and its own pool do. */
struct condition {
    enum condition_kind kind;
    const char *text;
    ARRAY(struct operand) operands;
    double value, tolerance;
    const char *phrase; /* the reason of a bad quality, or a part of an alarm's message; or NULL */
    ARRAY(const struct watched_alarm *) alarms;
    struct expression expression;
    uint32_t *cells;
    double *values;
    uint8_t *quality;
};

/* These return false after reporting a mistake to the rig. */
bool condition_read(struct condition *condition, struct rig *rig, struct pool *pool,
                    const char *text, struct place place);
bool condition_of_cell(struct condition *condition, struct rig *rig, struct pool *pool,
                       const char *name, const char *wanted, struct place place);

/* A word of the pin's, or a constant expression, whatever the pin's range. */
bool condition_read_value(struct rig *rig, const struct pin *pin, const char *text, double *value,
                          struct place place);

bool condition_pin_is_step(struct pool *pool, const struct block *block, const struct pin *pin);
