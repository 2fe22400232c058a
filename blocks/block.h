/* SPDX-License-Identifier: MIT */
/*
 * The block interface. docs/architecture.md shows how to add a block.
 *
 * A block only computes. The engine fills its inputs, freezes it while one is bad, makes it wait
 * while one is starting, undoes a step that leaves an output or state not finite, and handles the
 * common controls.
 */
#pragma once

#include "base/macros.h"
#include "blocks/pin.h"
#include "blocks/quality.h"

struct calendar;
struct fast_path;
struct errors;
struct key_option;
struct node;
struct outage;
struct pool;
struct text;

/* When a loop, or a whole task, runs. Times are ns since the program's time zero. */
struct block_clock {
    int64_t period, offset;
    int64_t last, next;
    double dt;         /* the period in seconds */
    double elapsed_ns; /* between its last two runs: more than the period after missed ticks */
    bool due;          /* it runs in this tick */
};

struct block_tick {
    double dt;                       /* the sample time in seconds, for all that is discretised */
    double elapsed_ns;               /* for timers: whole ns, which a double adds up exactly */
    int64_t now;                     /* ns since the program's time zero */
    const struct block_clock *loop;  /* of interest to fast blocks, whose dt is the task's */
    const struct calendar *calendar; /* it can jump, so it is not for timers */
    const void *data;                /* the type's */
    bool resumed;       /* the first step after a start, a hold, tracking or a freeze */
    bool after_failure; /* the last step left all outputs bad, so safe values went out */
    bool all_good;      /* no input is bad, not even a tolerant one */
    bool simulating;
    bool after_outage; /* the first step since, or `interrupt` at the start: see relay_age() */

    /* For the functions below. */
    const double *values;
    uint8_t *quality;
    bool *asked_too_early;
    enum quality failure;
    bool has_marked;
};

/* Never `starting`: a step that asks about such an input is undone, and the block waits. */
static inline enum quality block_quality(const struct block_tick *tick, const double *pin)
{
    enum quality quality = tick->quality[pin - tick->values];

    if (UNLIKELY(quality != QUALITY_GOOD)) {
        if (!quality_is_starting(quality))
            return quality;
        *tick->asked_too_early = true;
    }
    return QUALITY_GOOD;
}

/* For a step that may do without an ON_DEMAND input. This alone does not make the block wait. */
static inline bool block_input_is_starting(const struct block_tick *tick, const double *pin)
{
    return quality_is_starting(tick->quality[pin - tick->values]);
}

static inline enum quality block_quality_of(const struct block_tick *tick,
                                            const double *const *pins, size_t count)
{
    enum quality quality = QUALITY_GOOD;

#pragma GCC unroll 16
    for (size_t i = 0; i < count; i++)
        if (UNLIKELY(tick->quality[pins[i] - tick->values]))
            quality = quality_join(quality, block_quality(tick, pins[i]));
    return quality;
}

/* Good if all the given pins are. */
#define BLOCK_QUALITY(tick, ...)                                                                   \
    block_quality_of(tick, (const double *const[]){__VA_ARGS__},                                   \
                     COUNT_OF(((const double *const[]){__VA_ARGS__})))

/* Outputs are good after a step unless it marks one, or fails, which marks them all. */
static inline void block_mark(struct block_tick *tick, const double *output, enum quality quality)
{
    tick->quality[output - tick->values] = (uint8_t)quality;
    tick->has_marked = true;
}

static inline void block_fail(struct block_tick *tick, enum quality quality)
{
    tick->failure = quality;
}

/* The first member of every block that has memory, with CONTROL_PINS first in its table. */
struct block_controls {
    double enable, reset, hold;
    double phase;
};

enum block_phase {
    PHASE_FRESH,
    PHASE_RUNNING,
    PHASE_PAUSED,
    PHASE_FAILED, /* paused with all outputs bad */
};

/* A bad control that is tolerated counts as at rest. */
#define CONTROL_PINS CONTROL_PINS_THAT(.tolerant = false)
#define CONTROL_PINS_THAT(are)                                                                     \
    PIN(PIN_INPUT, "enable", controls.enable, "0 makes all outputs 0; back at 1 it starts afresh", \
        BOOLEAN, PRESET(1), .is_control = true, are),                                              \
        PIN(PIN_INPUT, "reset", controls.reset, "keeps the block at its start", BOOLEAN, are),     \
        PIN(PIN_INPUT, "hold", controls.hold, "freezes state, timers and outputs", BOOLEAN, are),  \
        PIN(PIN_STATE, "phase", controls.phase, NULL)

/* The second member of a block that can track, with TRACKING_PINS second in its table. */
struct block_tracking {
    double on, value;
};

#define TRACKING_PINS                                                                              \
    PIN(PIN_INPUT, "track", tracking.on, "makes out follow track_value, and go on from there",     \
        BOOLEAN),                                                                                  \
        PIN(PIN_INPUT, "track_value", tracking.value, "the value to follow", ON_DEMAND)

/* What makes a block a point of the field. */
struct block_field {
    bool is_output, is_digital;

    /* For outputs: the device's value for `out` and the one for `safe`. NaN sends nothing. */
    void (*to_device)(const void *block, double *value, double *safe);

    /* For outputs, optional: the nearest value to this one that `out` can have. */
    double (*limit)(const void *block, double value);

    /* For outputs, optional: tells it at load the least and the most that its device can hold. */
    void (*set_limits)(void *block, double lowest, double highest);

    /* For outputs: offsets in the struct, from FIELD_OUTPUT_OFFSETS. */
    size_t safe, inhibit, output;
};

/* A function of a vendor's manual that this type does. A table ends with a zeroed row. */
struct block_origin {
    const char *manual;
    const char *name;
    const char *how; /* the settings and the pins that correspond */
};

/* Only `step` is needed. Those from `check` to `interrupt` run in a task thread. */
struct block_type {
    const char *name;
    const char *family;
    const char *summary; /* one line */
    const char *doc;     /* paragraphs, parted by an empty line */
    const struct pin *pins;
    size_t size;
    const struct block_origin *replaces;
    const struct block_field *field;
    const char *set_pin;      /* what `set` changes when it is given the block's name alone */
    bool is_library_template; /* so the user's files cannot change what is inside it */

    /*
     * It makes pulses, and runs on every cycle of its task unless told otherwise. As a pulse must
     * not last for as long as a wait, it runs as in a hold then, if it handles that.
     */
    bool fast;

    /*
     * After a long outage a block with controls starts afresh, unless it is retentive, as a counter
     * is, or has `outage`. That runs after every outage, on the restored state and settings; wired
     * inputs have no values yet. See blocks/outage.h.
     */
    bool retentive;
    void (*outage)(void *block, const struct outage *outage);

    /*
     * What reads only constants is folded: see engine/layout/fold.h. A static block can be, as its
     * outputs follow from its inputs alone, whatever the time. So can the readers of a block whose
     * outputs change only at rare events.
     */
    bool is_static, changes_seldom;

    /* `step` also runs during a reset, or a hold, and does what the type's `doc` says of it. */
    bool handles_reset, handles_hold;

    /*
     * Its inputs may depend on its own outputs: the signals that do are read as if through prev(),
     * but keep their quality. So all its inputs are tolerant, and it makes no output bad.
     */
    bool breaks_cycles;

    /*
     * For a type whose pins depend on its configuration. `derive` takes the keys in `options` from
     * the node and returns the real type, or NULL after an error. It may add members to the node,
     * which are wired like any other. The new type and its `data` must live in `pool`, not in the
     * node.
     */
    const struct key_option *options;
    const struct block_type *(*derive)(struct node *node, struct pool *pool, struct errors *errors);
    const void *data;
    const char *source; /* what `derive` has read beyond the node, so that an edit is noticed */

    /*
     * These three return NULL, or what is wrong. At load and at `set` they see NaN in each wired
     * pin, so they should test for the fault rather than for its absence. They must not touch the
     * values of output and state lists. `measure` sets the counts of those lists, once.
     * `check_constants` is for what only a constant can get wrong.
     */
    const char *(*measure)(void *block, double dt);
    const char *(*check_constants)(const void *block, double dt);
    const char *(*check)(const void *block, double dt);

    /* At load, for a fast block: the cycle in seconds that it is made for, or 0 or NaN. */
    double (*wanted_cycle)(const void *block);

    /* Derives coefficients from parameters that `check` has passed. */
    void (*prepare)(void *block, const struct block_tick *tick);

    /* Sets the outputs and state that are not 0 at rest. Runs before the first step. */
    void (*start)(void *block, const struct block_tick *tick);

    void (*step)(void *block, struct block_tick *tick);

    /* See blocks/fast_path.h. `fits_fast_path`, if there is one, is asked after `step`. */
    const struct fast_path *fast_path;
    bool (*fits_fast_path)(const void *block);

    /* Runs in place of `step` while `track` is on. */
    void (*track)(void *block, double value, const struct block_tick *tick);

    /*
     * Runs in each tick that leaves all outputs bad, when output blocks send their safe values. For
     * a block whose state says what a relay is doing. It must keep the state finite, whatever the
     * inputs hold, and cannot rely on `check` or `prepare`.
     */
    void (*interrupt)(void *block, const struct block_tick *tick);

    /*
     * Runs in the task when an operator sets this pin, even to the value that it has. Not for a
     * type with a fast path.
     */
    void (*was_set)(void *block, const double *pin, const void *data);

    /* Adds lines for `regelctl show`. It is given a copy of the block, without its histories. */
    void (*describe)(const void *block, const void *data, struct text *lines);

    /*
     * For `regelctl why`, on such a copy: whether that input, or item of a list, is a reason for
     * what the outputs are now. Forces, the controls and bad outputs are dealt with before.
     */
    bool (*is_reason)(const void *block, const void *data, const double *input);
};

static inline bool block_type_has_controls(const struct block_type *type)
{
    return type->pins[0].name && type->pins[0].is_control;
}

static inline bool block_type_has_state(const struct block_type *type)
{
    PIN_FOR_EACH (pin, type->pins)
        if (pin->role == PIN_STATE)
            return true;
    return false;
}

/* All types written in C, ending with NULL. The build makes it from the list of their files. */
extern const struct block_type *const block_types[];
