/* SPDX-License-Identifier: MIT */
/* One link in a chain of causes: what makes a signal what it is. */
#pragma once

#include "engine/why/view.h"

/* What is worth naming in the end. */
enum cause_kind {
    CAUSE_KIND_NONE,
    CAUSE_KIND_FORCE,
    CAUSE_KIND_DEVICE,   /* only those who know the devices can say more */
    CAUSE_KIND_FAULT,    /* bad quality arises here */
    CAUSE_KIND_STARTING, /* and so does a wait */
    CAUSE_KIND_MODE,
    CAUSE_KIND_LIMIT,
    CAUSE_KIND_STATE, /* a trip, a latched fault, an alarm or a step */
};

struct operand {
    struct signal signal;
    bool decides; /* otherwise it is only shown */
};

struct reasons {
    enum cause_kind kind;
    const char *text; /* or NULL */
    ARRAY(struct operand) operands;
};

/* formula_reasons.c: for a wired pin. Its operands are the signals that it reads, each once. */
struct reasons reasons_of_wiring(struct pool *pool, const struct view *view,
                                 const struct wiring *wiring);

/* block_reasons.c: for an output of a block that is no container. Its operands are inputs. */
struct reasons reasons_of_output(struct pool *pool, const struct view *view, struct signal output);
