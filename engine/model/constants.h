/* SPDX-License-Identifier: MIT */
/*
 * What can be known about a block without running it: its constants, and the wires that read only
 * the constants of the templates and the loop around it. Loading and `set` check the same way.
 */
#pragma once

#include "engine/model/program.h"

/* Whether the source is an input of a template or loop around the reader, and not delayed. */
bool is_outer_input(const struct block *reader, const struct source *source);

/*
 * Evaluates a wire, given the values of such inputs. It is good, but NaN, if only a tick can tell.
 */
enum quality wiring_foresee(const struct wiring *wiring,
                            double (*input)(struct signal signal, void *context), void *context,
                            double *value);

/* Works out those wires; the other wired pins become NaN. What is around the block comes first. */
bool constants_settle(struct block *block, struct errors *errors);

/* Has the block's type check them. */
bool constants_check(const struct block *block, struct errors *errors);

/* Reports a fault of the block at the place where a loop uses it, be it through templates. */
void block_report(const struct block *block, const char *fault, struct errors *errors);
