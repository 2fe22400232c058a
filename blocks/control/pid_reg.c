/* SPDX-License-Identifier: MIT */
/* The block pid_reg: the SIMATIC S5's PID-REG (FB 62). */
#include "blocks/control/s5_law.h"

struct pid_reg {
    struct block_controls controls;
    struct s5_inputs in;
    double sa_e, sruk, svor, sist, sanl, sxa;
    struct s5_parts parts;
    double running, has_run, last_xa;
};

#define SELF struct pid_reg
static const struct pin pins[] = {
    CONTROL_PINS,
    S5_INPUT_PINS,
    INPUT(sa_e, "the controller is on", BOOLEAN),
    INPUT(sruk, "P and D are in the feedback path", BOOLEAN),
    INPUT(svor, "with sruk, P stays in the forward path", BOOLEAN),
    INPUT(sist, "the I part stops only if a limit is reached without D", BOOLEAN),
    INPUT(sanl, "switching on goes on from the last xa, not from a0", BOOLEAN),
    INPUT(sxa, "while off, xa is 0 and not its last value", BOOLEAN),
    S5_PART_PINS,
    STATE(running),
    STATE(has_run),
    STATE(last_xa),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct pid_reg *b = block;

    return s5_check(&b->in);
}

static void control(struct pid_reg *b, const struct block_tick *tick)
{
    struct s5_law law = s5_law(&b->in, &b->parts, tick);
    bool from_last = b->sanl && b->has_run;

    law.p_weight = !b->sruk || b->svor;
    law.d_weight = !b->sruk;
    law.ignore_d = b->sist;
    if (!b->running) {
        pid_find_actuator(&b->last_xa, &b->in.applied, tick);
        s5_take_over(&law, from_last ? b->last_xa : b->in.a0, !from_last);
    }
    s5_step_position(&law);
    b->running = b->has_run = true;
    b->last_xa = b->parts.xa;
}

static void stay_off(struct pid_reg *b, struct block_tick *tick)
{
    if (!b->sxa && !pid_hold_actuator(&b->last_xa, &b->parts.is_holding, &b->in.applied, tick))
        return;
    s5_put_out_off(&b->parts, b->sxa ? 0 : b->last_xa);
    b->running = false;
}

static void step(void *block, struct block_tick *tick)
{
    struct pid_reg *b = block;
    enum quality quality = s5_quality(&b->in, tick);

    b->parts.is_holding = b->parts.is_holding && !b->sa_e;
    if (!b->sa_e)
        stay_off(b, tick);
    else if (quality != QUALITY_GOOD)
        block_fail(tick, quality);
    else
        control(b, tick);
}

static void outage(void *block, const struct outage *outage)
{
    struct pid_reg *b = block;

    /* One that is off goes on holding its output. */
    if (s5_outage(&b->in, &b->parts, outage)) {
        b->has_run = false;
        if (b->running)
            b->controls.phase = PHASE_FRESH;
    }
}

static const struct block_origin replaces[] = {
    {"S5", "PID-REG",
     "the same pins, with the bits of STEW by name; K0/P is k0_p, A(0) is a0, SA/E is sa_e; "
     "on_outage = \"keep\" restarts as the S5 does"},
    {0},
};

const struct block_type block_pid_reg = {
    .name = "pid_reg",
    .family = "control",
    .summary = "the SIMATIC S5's PID-REG (FB 62)",
    .doc = "The multiplicative form is KP (1 + TN s) (1 + TV s) / (TN s (1 + T1 s)), and a time of "
           "0 leaves its factor out. The additive form is K0 + KI/s + KD s/(1 + T1 s). Each bit of "
           "the control word is 0 unless it is given, so set sa_e. TA is the loop's period. There "
           "is no SBED, as a new value always counts at once.\n\n"
           "Switching on starts from xa = a0 and treats the error as a step of the setpoint. With "
           "sanl, the last xa goes on with no step. The I part runs until xa reaches a limit. "
           "The manual does not say what becomes of an I part that is beyond one: as in pid, it is "
           "taken back unless sinst is set. "
           "Whatever a limit cuts off the D part is put out in the following periods, up to what a "
           "step of 20000 gives.\n\n"
           "While an input is bad the controller is frozen and xa is bad, unless it is off. "
           "Switched off then, it holds the actuator's safe value and not the xa from before.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .check = check,
    .outage = outage,
    .step = step,
};
