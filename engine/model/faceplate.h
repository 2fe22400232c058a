/* SPDX-License-Identifier: MIT */
/* Which blocks an operator sees as controllers, and which of their pins a faceplate shows. */
#pragma once

#include "engine/model/program.h"

enum faceplate_role {
    FACEPLATE_SP,
    FACEPLATE_PV,
    FACEPLATE_OUT,
    FACEPLATE_ROLES
};

/* The history stores these numbers, so they stay as they are. */
enum faceplate_mode {
    FACEPLATE_AUTO,
    FACEPLATE_MANUAL,
    FACEPLATE_TRACK,
    FACEPLATE_HOLD,
    FACEPLATE_RESET,
    FACEPLATE_OFF,
};

/* The list ends with NULL. */
extern const char *const faceplate_mode_names[];

/*
 * The first switch that the block has, and that stands at `when`, gives the mode. Else it is auto.
 */
struct faceplate_switch {
    const char *pin;
    bool when;
    enum faceplate_mode mode;
};

#define FACEPLATE_SWITCHES 12

extern const struct faceplate_switch faceplate_switches[FACEPLATE_SWITCHES];

/* A template with several controllers in it, such as a cascade, has none: it is shown by those. */
bool block_has_faceplate(const struct program *program, struct block *block);

/* "sp", "pv" or "out". */
const char *faceplate_role_name(enum faceplate_role role);

/* The result's `pin` is NULL if the block has none for that. */
struct signal faceplate_signal(struct block *block, enum faceplate_role role);
