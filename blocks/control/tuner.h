/* SPDX-License-Identifier: MIT */
/*
 * The tuner block, which only holds pins: engine/tuning/ reads its orders and writes its outputs.
 */
#pragma once

#include "blocks/block.h"

#define TUNER_MAX_PARAMETERS 16

/* These numbers are on pins. */
enum tuning_phase {
    TUNING_IDLE,
    TUNING_REST,
    TUNING_HOLD,
    TUNING_STEP,
    TUNING_DESIGN,
    TUNING_DONE,
    TUNING_FAILED,
};

enum tuning_fault {
    TUNING_NO_FAULT,
    TUNING_STOPPED,
    TUNING_OVERRULED,
    TUNING_LIMIT,
    TUNING_BAD_INPUT,
    TUNING_TIMEOUT,
    TUNING_NO_ROOM,
    TUNING_NOT_FREE,
    TUNING_INTERRUPTED,
    TUNING_POOR_DATA,
    TUNING_NOT_APPLIED,
};

enum tuner_request {
    TUNER_START = 1,
    TUNER_LOAD = 2,
    TUNER_UNDO = 4,
};

struct tuner_results {
    double kp, ti, td, tf, b, pi_kp, pi_ti;
    double process_gain, tu, tg, process_rate, inflection, inflection_pv, order, lag, fit;
    double rest_out, rest_pv, drift, noise;
};

struct tuner {
    struct block_controls controls;
    double controller, on, start, keep, step, low, high, rest, timeout;
    double use_td, apply, load, save, undo, allow, zone_width;
    struct block_list parameters;
    double stage, has_output, fault;
    struct tuner_results results;
    struct block_list saved;
    double has_saved, orders, last_on, last_load, last_save, last_undo;
    double not_saved, forced; /* a bit for each parameter: a force must not become a setting */
};

extern const struct block_type block_tuner, block_pid;
