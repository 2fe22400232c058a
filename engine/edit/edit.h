/* SPDX-License-Identifier: MIT */
/*
 * An operator's request: settings and forces that are checked together and happen together, or not
 * at all. Add them, finish, and if that succeeds hand `changes` to task_apply().
 */
#pragma once

#include "engine/model/program.h"

struct edit_item {
    enum change_kind kind;
    struct signal signal;
    struct sample sample; /* to be set or forced, or no longer */
    int64_t ns;           /* a period or an offset */
    double before;        /* a setting's old value, once the edit is finished */
};

/* A press is no setting: it leaves the pin's constant at 0. */
static inline bool edit_item_is_press(const struct edit_item *item)
{
    return item->kind == CHANGE_SET && item->signal.pin->is_momentary && item->sample.value != 0;
}

/* Set the first two members and zero the rest. All that it allocates is in the pool of `errors`. */
struct edit {
    struct program *program;
    struct errors *errors;
    ARRAY(struct edit_item) items;
    ARRAY(struct change) changes; /* sorted by task */
    size_t expansions;            /* signals that patterns have stood for */
    bool failed;
    bool restores; /* it brings back settings, which no one is entering now */
    bool unsets;   /* it brings back the files' values, as the journal is to say */
};

/* Values are constant expressions, durations, or a pin's words. Only `set` takes a pattern. */
void edit_set(struct edit *edit, const char *name, const char *value);
void edit_force(struct edit *edit, const char *name, const char *value);
void edit_unforce(struct edit *edit, const char *name);

/* The same for a signal that was found already. A force may make a signal bad. */
void edit_set_signal(struct edit *edit, struct signal signal, double value);
void edit_force_signal(struct edit *edit, struct signal signal, struct sample sample);
void edit_unforce_signal(struct edit *edit, struct signal signal);

/* The pin that `set` changes when it is given this signal: a value block's name means its input. */
struct signal edit_target(const struct program *program, struct signal signal);

/* NULL if the signal is a constant that can be set, or else why not. */
const char *edit_obstacle(const struct program *program, struct signal signal);

/* What task_apply() needs for one item, unchecked and unrecorded. */
struct change edit_item_change(const struct edit_item *item, uint32_t task);

/* Returns true and records the request in the program's description, or leaves that as it was. */
bool edit_finish(struct edit *edit);
