/* SPDX-License-Identifier: MIT */
/* The block step_output: open and close pulses for a motor valve. */
#include "blocks/actuators/travel.h"
#include "blocks/outage.h"

enum {
    MODE_POSITION,
    MODE_INCREMENT,
    MODE_SPEED
};
static const char *const modes[] = {"position", "increment", "speed", NULL};

struct step_output {
    struct block_controls controls;
    double in, mode, travel_time;
    struct relay_times times;
    double deadband, start_delay, overrun, find_end;
    struct travel_inputs given;
    struct relay_manual manual;
    double up, down, waiting;
    struct travel travel;
    struct relay relay;
    double sure_end; /* 1 or -1 while the valve is known to be at that end */
};

#define SELF struct step_output
static const struct pin pins[] = {
    CONTROL_PINS,
    INPUT(in, "the demand in %", TOLERANT),
    INPUT(mode, "what in asks for", CHOICE(modes)),
    INPUT(travel_time, "the motor's run time from end to end", POSITIVE_SECONDS, REQUIRED),
    MINIMUM_TIME_PINS,
    REVERSE_WAIT_PIN,
    INPUT(deadband, "no shorter move is begun, in %", AT_LEAST(0)),
    INPUT(start_delay, "added to each pulse, for a motor that is slow to start", SECONDS),
    INPUT(overrun, "extra run time at an end; switch runs to the limit switch", SECONDS,
          OR_WORD("switch")),
    INPUT(find_end, "a demand of 0 or 100 % runs until that end is sure", BOOLEAN, TOLERANT),
    TRAVEL_INPUT_PINS,
    RELAY_MANUAL_PINS,
    OUTPUT(up, "opens", BOOLEAN),
    OUTPUT(down, "closes", BOOLEAN),
    OUTPUT(waiting, "reverse_wait is holding a pulse back", BOOLEAN),
    TRAVEL_PINS,
    RELAY_STATE(relay),
    STATE(sure_end),
    END_OF_PINS,
};

static void start(void *block, UNUSED const struct block_tick *tick)
{
    struct step_output *b = block;

    b->travel.position = b->given.initial;
}

static double distance_in(const struct step_output *b, double ns)
{
    return 100 * ns / fmax(pulse_ns(b->travel_time), 1);
}

static bool has_run_to_end(const struct step_output *b, double side)
{
    return relay_has_run(&b->relay, side, b->start_delay + b->travel_time);
}

static void reckon(struct step_output *b, const struct block_tick *tick)
{
    travel_moved(&b->travel, distance_in(b, relay_run_ns(&b->relay, b->start_delay, tick)));
    relay_age(&b->relay, tick);
    if (has_run_to_end(b, b->relay.side))
        b->sure_end = b->relay.side;
    else if (b->relay.side == -b->sure_end)
        b->sure_end = 0;
}

static struct travel_limits limits_of(const struct step_output *b, const struct block_tick *tick)
{
    double cycle = pulse_ns(tick->dt);
    double shortest = pulse_in_whole_steps(b->times.min_on, tick) - pulse_ns(b->start_delay);

    return (struct travel_limits){
        .overrun = isinf(b->overrun) ? INFINITY : distance_in(b, pulse_ns(b->overrun)),
        .least = fmax(distance_in(b, fmax(shortest, cycle)), b->deadband),
        .slack = distance_in(b, cycle / 2),
    };
}

static void put_out(struct step_output *b, double wanted)
{
    b->up = b->relay.side > 0;
    b->down = b->relay.side < 0;
    b->waiting = relay_waits_to_reverse(&b->relay, wanted, &b->times);
}

static void aim(struct step_output *b, bool measured, const struct travel_limits *limits)
{
    struct travel *travel = &b->travel;

    travel_aim(travel, &b->given, b->in, measured, limits);
    if (b->find_end && travel->end && travel->end != b->sure_end)
        travel->pending = travel->end * fmax(travel->end * travel->pending, 2 * limits->slack);
}

/* What has piled up against an end cannot be travelled, and would only delay the way back. */
static void add(struct step_output *b, double distance)
{
    double side = sign(b->travel.pending);

    if (!b->travel.homing && has_run_to_end(b, side))
        b->travel.pending = side * fmin(fabs(b->travel.pending), fabs(distance));
    travel_add(&b->travel, distance);
}

static double direction(struct step_output *b, bool measured, const struct block_tick *tick)
{
    struct travel_limits limits = limits_of(b, tick);
    double full_speed = distance_in(b, (double)tick->loop->period);

    if (b->mode == MODE_POSITION)
        aim(b, measured, &limits);
    else if (tick->loop->due)
        add(b, b->mode == MODE_SPEED ? clamp(b->in / 100, -1, 1) * full_speed : b->in);
    return travel_direction(&b->travel, &b->given, &b->manual, b->relay.side, &limits);
}

static void step(void *block, struct block_tick *tick)
{
    struct step_output *b = block;

    block_fail(tick, b->manual.on ? QUALITY_GOOD : block_quality(tick, &b->in));
    if (tick->failure)
        return;
    reckon(b, tick);

    bool measured = travel_observe(&b->travel, &b->given, &b->relay, tick);
    double wanted = b->controls.hold ? 0 : direction(b, measured, tick);

    if (travel_is_blocked(&b->given, b->relay.side))
        relay_drop(&b->relay);
    relay_switch(&b->relay, wanted, &b->times);
    put_out(b, wanted);
}

static void interrupt(void *block, const struct block_tick *tick)
{
    struct step_output *b = block;

    reckon(b, tick);
    relay_drop(&b->relay);
    put_out(b, 0);
}

/* The valve is where it was, but what a velocity controller asked for long ago is out of date. */
static void outage(void *block, const struct outage *outage)
{
    struct step_output *b = block;

    if (outage->is_long && !b->travel.end)
        b->travel.pending = 0;
}

static const struct block_origin replaces[] = {
    {"S5", "IMP-AUSG",
     "DPSI is mode speed with in = XE / 100; TMIN is min_on and min_off; opened and closed are the "
     "inverse of SRMAU and SRMZU"},
    {"S5", "DPSI", "IMP-AUSG's pulses for a motor are mode speed"},
    {"TwinCAT", "FB_CTRL_SERVO_MOTOR_OUT",
     "scale fIn to %; tMovingTime is travel_time, tMinimumPulseTime is min_on, "
     "tMinWaitTimeBetweenDirectionChange is reverse_wait, tSignalExtension is start_delay; "
     "tAdditionalMoveTimeAtLimits is overrun, or switch for bMoveOnLimitSwitch; finish_overrun is "
     "the inverse of bStopAdditionalMoveTimeIfInputValueIsChanged; an r_trig on bSync is "
     "use_readback, with fManSyncValue in % on readback; in manual mode give that value to in; "
     "SYNC_MOVEMENT is home"},
    {0},
};

const struct block_type block_step_output = {
    .name = "step_output",
    .family = "actuators",
    .summary = "open and close pulses for a motor valve",
    .doc = "In mode position, in is where the valve should be. In mode increment, it is the change "
           "of position that a velocity controller asks for. In mode speed, it is the share of the "
           "loop's period for which the motor should run. Those two are read once each time the "
           "loop runs, so the controller belongs in the same loop. They need no position: only a "
           "limit switch stops them. After an unbroken run of travel_time, what is pending in that "
           "direction is cut to one period's demand.\n\n"
           "A move too short for min_on waits until it has grown. A limit switch ends a pulse at "
           "once. hold stops the motor after min_on, and ignores in; manual also forgets what is "
           "pending.\n\n" TRAVEL_DOC
           " With find_end it runs until the limit switch comes or the motor has run for "
           "travel_time without a break, wherever the valve was reckoned to be."
           "\n\n" MINIMUM_TIMES_DOC,
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .fast = true,
    .outage = outage,
    .handles_hold = true,
    .start = start,
    .step = step,
    .interrupt = interrupt,
};
