/* SPDX-License-Identifier: MIT */
/*
 * The table that describes a block's struct. Checking, wiring, the manual, JSON and saved state all
 * follow from it.
 *
 * The struct holds nothing but doubles and lists of doubles, in this order: controls, inputs,
 * outputs, state, and last whatever `prepare` derives, which has no row in the table. Define SELF
 * as the struct's type before the table.
 */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum pin_role {
    PIN_INPUT,     /* a signal that `step` reads */
    PIN_PARAMETER, /* an input that `check` and `prepare` read: they run again when it changes */
    PIN_SETTING,   /* a parameter that is fixed at load: it cannot be wired, set or forced */
    PIN_OUTPUT,
    PIN_STATE, /* saved and carried over by name, but not a signal */
};

enum pin_kind {
    PIN_NUMBER,
    PIN_BOOLEAN, /* the block sees only 0 or 1 */
    PIN_INTEGER, /* a constant must be whole, and a wired value is rounded */
    PIN_TIME,    /* seconds */
    PIN_CHOICE,  /* an index into `choices` */
};

/* The two inputs through which the plant, real or simulated, reaches an input block. */
enum pin_origin {
    PIN_FROM_CONFIGURATION,
    PIN_FROM_DEVICE,
    PIN_FROM_MODEL, /* wired only when simulating, one tick old, and bad unless given */
};

/* The names `manual`, `track`, `manual_*` and `track_value` imply these. */
enum pin_manual {
    PIN_NOT_MANUAL,
    PIN_MANUAL_MODE,    /* while it is on, an operator has the block's output */
    PIN_MANUAL_COMMAND, /* what the output then follows */
};

/* Whether the right to operate is enough to set it. engine/model/operable.h has the whole rule. */
enum pin_access {
    PIN_ACCESS_IMPLIED, /* by its name, its part in manual mode, or what it feeds */
    PIN_OPERABLE,
    PIN_NOT_OPERABLE,
};

#define NOTATION_SIZE 64

/*
 * For a list whose items people write as texts of their own kind, such as a schedule's windows. A
 * number codes each, and 0 is an item that is not in use.
 */
struct notation {
    const char *(*read)(const char *text, double *value);  /* returns NULL, or what is wrong */
    bool (*write)(double value, char text[NOTATION_SIZE]); /* false if the number codes none */
    const char *example;
};

/* A table ends with a zeroed row. */
struct pin {
    const char *name;
    const char *doc;
    size_t offset;
    size_t force_mask; /* see FORCE_MASK */
    enum pin_role role;
    enum pin_kind kind;
    enum pin_origin origin;
    enum pin_manual manual;
    enum pin_access access;
    double preset;
    double min, max;
    const char *const *choices; /* ends with NULL */
    const char *word;           /* may stand for a number; the block then sees an infinity */
    const struct notation *notation;
    uint32_t min_count, max_count;
    bool is_list;
    bool is_history; /* a long state list: see HISTORY */
    bool is_control; /* marks the table of a block that has the common controls */
    bool is_int16;   /* a literal from W#16#8000 up is negative, as on an S7 input card */
    bool required;
    bool expected; /* leaving it out draws a warning */
    bool limited, min_excluded;
    bool tolerant;      /* the block runs while this input is bad, and asks for its quality */
    bool on_demand;     /* the block waits for it only in a step that asks for its quality */
    bool saved_at_once; /* it changes seldom, and a kill must not undo that */
    bool manual_when_off;
    bool named_by_user;   /* it may be renamed: see engine/model/rows.h */
    bool is_internal;     /* only the loader wires it, and users never see it */
    bool is_cut_off;      /* see blocks/outage.h */
    bool needed_at_start; /* it is tolerant only once the block has started */
    bool has_states;      /* see blocks/named_states.h */
    bool is_momentary;    /* see blocks/press.h; the next row counts its presses */
    bool counts_presses;
    bool is_bypass; /* this output keeps the daemon's alarm bypass:BLOCK active */

    /*
     * On a running time of a type that breaks cycles. The next row is state that foresees its value
     * at the next step, and the block's own inputs read that, so that they are not a tick late.
     */
    bool has_forecast;
};

/* The values lie behind the struct, so a block can be copied as plain bytes. */
struct block_list {
    uint32_t distance; /* in doubles, from here */
    uint32_t count;
};

#define BLOCK_LIST_LIMIT 1000000

static inline double *list_values(const struct block_list *list)
{
    return (double *)list + list->distance;
}

#define PIN_FOR_EACH(pin, table) for (const struct pin *pin = (table); pin->name; pin++)

static inline bool pin_is_input(const struct pin *pin)
{
    return pin->role < PIN_OUTPUT;
}

/* To the user, a device's reading is an output too. */
static inline bool pin_is_result(const struct pin *pin)
{
    return pin->role == PIN_OUTPUT || pin->origin == PIN_FROM_DEVICE;
}

static inline enum pin_manual pin_manual_role(const struct pin *pin)
{
    if (pin->manual || !pin_is_input(pin))
        return pin->manual;
    if (strcmp(pin->name, "manual") == 0 || strcmp(pin->name, "track") == 0)
        return PIN_MANUAL_MODE;
    return strncmp(pin->name, "manual_", strlen("manual_")) == 0 ||
                   strcmp(pin->name, "track_value") == 0
               ? PIN_MANUAL_COMMAND
               : PIN_NOT_MANUAL;
}

/* The description comes first, then any of the attributes below. */
#define PIN(pin_role, pin_name, field, ...)                                                        \
    {                                                                                              \
        .name = (pin_name), .offset = offsetof(SELF, field), .role = (pin_role),                   \
        .is_list = _Generic(((SELF *)0)->field, double                                             \
                            : false, struct block_list                                             \
                            : true),                                                               \
        .doc = __VA_ARGS__                                                                         \
    }

#define INPUT(field, ...) PIN(PIN_INPUT, #field, field, __VA_ARGS__)
#define PARAMETER(field, ...) PIN(PIN_PARAMETER, #field, field, __VA_ARGS__)
#define SETTING(field, ...) PIN(PIN_SETTING, #field, field, __VA_ARGS__)
#define OUTPUT(field, ...) PIN(PIN_OUTPUT, #field, field, __VA_ARGS__)
#define STATE(field) PIN(PIN_STATE, #field, field, NULL)

/*
 * A list of past inputs. It is too long to be cleared at a reset or guarded at each step, so the
 * block must store only finite values and read only what it has stored since `start`.
 */
#define HISTORY(field) PIN(PIN_STATE, #field, field, NULL, .is_history = true)

#define END_OF_PINS                                                                                \
    {                                                                                              \
        0                                                                                          \
    }

#define REQUIRED .required = true
#define EXPECTED .expected = true
#define TOLERANT .tolerant = true
#define ON_DEMAND TOLERANT, .on_demand = true
/* The engine keeps a bit in that derived member for each item whose value may come from a force. */
#define FORCE_MASK(field) .force_mask = offsetof(SELF, field)
#define MANUAL_MODE .manual = PIN_MANUAL_MODE
#define AUTOMATIC_MODE MANUAL_MODE, .manual_when_off = true
#define MANUAL_COMMAND .manual = PIN_MANUAL_COMMAND
#define OPERABLE .access = PIN_OPERABLE
#define NOT_OPERABLE .access = PIN_NOT_OPERABLE
#define SAVED_AT_ONCE .saved_at_once = true
#define ONLY_AT_START ON_DEMAND, .needed_at_start = true
#define PRESET(value) .preset = (value)
#define BOOLEAN .kind = PIN_BOOLEAN
#define BETWEEN(low, high) .limited = true, .min = (low), .max = (high)
#define AT_LEAST(low) BETWEEN(low, INFINITY)
#define ABOVE(low) AT_LEAST(low), .min_excluded = true
#define INTEGER(low, high) .kind = PIN_INTEGER, BETWEEN(low, high)
#define SECONDS .kind = PIN_TIME, AT_LEAST(0)
#define POSITIVE_SECONDS .kind = PIN_TIME, ABOVE(0)
#define CHOICE(names)                                                                              \
    .kind = PIN_CHOICE, .choices = (names), BETWEEN(0, (int)(sizeof(names) / sizeof(*(names))) - 2)
#define STATES(names) CHOICE(names), .has_states = true
#define ITEMS(fewest, most) .min_count = (fewest), .max_count = (most)
#define OR_WORD(text) .word = (text)
#define PRESET_WORD(text) OR_WORD(text), PRESET(INFINITY)
#define NO_LOWER_LIMIT OR_WORD("none"), PRESET(-INFINITY)
#define NO_UPPER_LIMIT PRESET_WORD("none")

/* The infinity that a pin's word stands for. */
static inline double pin_word_value(const struct pin *pin)
{
    return isinf(pin->preset) ? pin->preset : INFINITY;
}

/* Brings a finite value into the pin's kind. Returns false if it is out of range. */
static inline bool pin_admit(const struct pin *pin, double *value)
{
    if (pin->kind == PIN_BOOLEAN)
        *value = *value != 0;
    else if (pin->kind == PIN_INTEGER || pin->kind == PIN_CHOICE)
        *value = round(*value);
    if (!pin->limited)
        return true;
    /* -0 passes for at least 0, but would turn a quotient round. */
    *value += 0.0;
    return (pin->min_excluded ? *value > pin->min : *value >= pin->min) && *value <= pin->max;
}
