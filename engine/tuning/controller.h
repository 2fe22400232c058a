/* SPDX-License-Identifier: MIT */
/* The pid that is tuned: finding it, and turning gains into settings of it or of its templates. */
#pragma once

#include "engine/edit/edit.h"
#include "engine/tuning/design.h"

/* The name may also be that of a template's use, or a loop, with one pid. NULL after an error. */
struct block *controller_find(const struct program *program, const char *name,
                              struct errors *errors);

/* The pid that a tuner block names, and the other way round; or NULL. */
struct block *tuner_controller(struct block *tuner);
struct block *controller_tuner(const struct program *program, const struct block *pid);

/* For the loader: reports each tuner that names no pid of its own loop. */
void tuners_check(const struct program *program, struct errors *errors);

struct controller_traits controller_traits(struct block *pid);

/* The value of one of its pins, as far as constants tell; else NaN. */
double controller_constant(struct block *pid, const char *pin);

/* Some templates hand their pid only the error, as its setpoint. */
bool controller_sees_only_error(struct block *pid);

/*
 * Adds the settings that give the pid these gains, or fails the edit. A b of NaN is left as it is.
 */
void controller_set_gains(struct edit *edit, struct block *pid, struct gains gains);

/* Adds a setting only if it changes the constant. */
void edit_set_if_new(struct edit *edit, struct signal signal, double value);
