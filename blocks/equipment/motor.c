/* SPDX-License-Identifier: MIT */
/* The block motor: starts, stops and supervises a motor. */
#include "blocks/equipment/drive.h"

static const char *const states[] = {"stopped", "starting",  "running", "stopping",
                                     "blocked", "bad_input", "fault",   NULL};
static const char *const causes[] = {
    "none",           "tripped",        "outage",         "failed_to_start",
    "failed_to_stop", "stopped_itself", "started_itself", NULL};

struct motor {
    struct drive_inputs inputs;
    double run_feedback, feedback_time;
    struct drive_outputs outputs;
    double running;
    struct drive_state state;
};

#define SELF struct motor
static const struct pin pins[] = {
    DRIVE_INPUT_PINS("running", "stopped"),
    FEEDBACK_PIN(run_feedback, "the contact that says that it runs; none is not supervised"),
    INPUT(feedback_time, "how long run_feedback may differ from out", POSITIVE_SECONDS, PRESET(5),
          ON_DEMAND),
    DRIVE_OUTPUT_PINS("running", states, causes),
    OUTPUT(running, "run_feedback, or with none out", BOOLEAN),
    DRIVE_STATE_PINS,
    END_OF_PINS,
};

static struct drive drive_of(const void *block)
{
    struct motor *b = (struct motor *)block;

    return (struct drive){&b->inputs, &b->outputs, &b->state, &b->run_feedback,
                          .time_limit = &b->feedback_time};
}

static void step(void *block, struct block_tick *tick)
{
    struct motor *b = block;
    struct drive drive = drive_of(b);
    struct drive_position position = drive_step(&drive, tick);

    if (position.quality == QUALITY_GOOD)
        b->running = position.is_on;
    block_mark(tick, &b->running, position.quality);
}

static void outage(void *block, const struct outage *outage)
{
    struct motor *b = block;
    struct drive drive = drive_of(b);

    drive_outage(&drive, outage);
    b->running = false;
}

const struct block_type block_motor = {
    .name = "motor",
    .family = "equipment",
    .summary = "a pump or a fan: hand-off-auto, permits, feedback, a fault latch and run hours",
    .doc = "Wire out to a digital_out. A fault, a missing permit and the mode off stop it at once; "
           "all else keeps min_on and min_off. trip latches a fault, and so does a run_feedback "
           "that differs from out for feedback_time.\n\n"
           "A bad mode, permit or trip stops it without a fault, and in auto so does a bad in or "
           "run_feedback. A bad time keeps it from starting. After a cold start or an outage it is "
           "off for min_off. The fault and the "
           "totals outlast any outage.",
    .pins = pins,
    .size = sizeof(SELF),
    .retentive = true,
    .outage = outage,
    .step = step,
    .data = &(const struct drive_kind){drive_of, causes},
    .describe = drive_describe,
    .is_reason = drive_is_reason,
};
