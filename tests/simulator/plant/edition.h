/* SPDX-License-Identifier: MIT */
/* One configuration of a plant, and the edits that lead from one to the next. */
#pragma once

#include "tests/simulator/plant/plant.h"

struct edition {
    part_set present, second_variant;
    part_set moved;   /* their outputs are at their second addresses */
    part_set renamed; /* their outputs have other names, unless a knob needs the name */
    unsigned retimed; /* bit n: loop n has its second timing */
    bool holds;       /* on_stop */
    bool reversed;    /* the order of the text, which means nothing */
    bool broken;      /* it has an error */
};

enum edit_kind {
    EDIT_PRESENCE,
    EDIT_VARIANT,
    EDIT_ADDRESS,
    EDIT_NAME,
    EDIT_TIMING,
    EDIT_ON_STOP,
    EDIT_ORDER,
    EDIT_ERROR,
    EDIT_KINDS,
};

/* Each edit undoes itself. `target` is a part, or for EDIT_TIMING a loop. */
void edition_edit(struct edition *edition, const struct plant *plant, enum edit_kind kind,
                  int target);

const char *edition_text(const struct edition *edition, const struct plant *plant,
                         struct pool *pool);

static inline bool edition_has(const struct edition *edition, int part)
{
    return edition->present & PART_BIT(part);
}

static inline const struct loop_timing *edition_timing(const struct edition *edition,
                                                       const struct plant *plant, int loop)
{
    return &plant->loops[loop][edition->retimed >> loop & 1];
}

/* Where an output is, or NONE. Terminals 2n and 2n + 1 are those of output n. */
int edition_terminal(const struct edition *edition, const struct plant *plant, int output);

bool edition_has_task(const struct edition *edition, const struct plant *plant, int task);

bool editions_equal(const struct edition *a, const struct edition *b);

/* The parts whose own blocks or timing differ, or which one of the two lacks. */
part_set editions_differ(const struct edition *a, const struct edition *b,
                         const struct plant *plant);

/* Adds all parts that read these, however indirectly. */
part_set plant_downstream(const struct plant *plant, part_set parts);

/* The knobs on the panel, in the order of their registers. Returns how many. */
int edition_panel(const struct edition *edition, const struct plant *plant, int knobs[MAX_KNOBS]);
