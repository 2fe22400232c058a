/* SPDX-License-Identifier: MIT */
/* The block step_pi: PI step controller for a motor actuator with no position feedback. */
#include "blocks/control/pid_law.h"
#include "blocks/relay.h"

/* Ways are in % of the actuator's stroke. */
#define STROKE 100
#define HIGHEST_THRESHOLD 10
#define PULSES_PER_INTEGRAL_TIME 4

struct step_pi {
    struct block_controls controls;
    double sp, pv, ff, kp, ti, b, deadband, travel_time;
    struct relay_times times;
    double opened, closed;
    struct relay_manual manual;
    double bumpless, positioner;
    double out, up, down, error;
    double feedback; /* the way travelled, less the I part */
    double first_sp, last_sp, last_p, last_mode;
    double has_pv; /* it has been other than 0 */
    struct relay relay;
};

enum {
    WAS_FRESH,
    WAS_MANUAL,
    WAS_AUTOMATIC
};

#define SELF struct step_pi
static const struct pin pins[] = {
    CONTROL_PINS,
    INPUT(sp, "setpoint", TOLERANT),
    INPUT(pv, "process value", EXPECTED, TOLERANT),
    INPUT(ff, "feed-forward, in % of the stroke", TOLERANT),
    INPUT(kp, "gain, in % of the stroke per unit of pv; negative if opening lowers pv", PRESET(1),
          TOLERANT),
    INPUT(ti, "integral time; 0 is off", SECONDS, TOLERANT),
    INPUT(b, "weight of the setpoint's changes in the P part", PRESET(1), TOLERANT),
    INPUT(deadband, "an error within this is 0, and a larger one is less by this", AT_LEAST(0),
          TOLERANT),
    INPUT(travel_time, "the actuator's time from stop to stop", POSITIVE_SECONDS, REQUIRED),
    MINIMUM_TIME_PINS,
    REVERSE_WAIT_PIN,
    INPUT(opened, "the actuator is at its upper stop", BOOLEAN),
    INPUT(closed, "the actuator is at its lower stop", BOOLEAN),
    RELAY_MANUAL_PINS,
    INPUT(bumpless, "P does not act on the error that manual mode leaves", BOOLEAN, PRESET(1)),
    INPUT(positioner, "with ti and pv at 0, kp times sp is the position", BOOLEAN),
    OUTPUT(out, "1 opens, -1 closes, 0 stands", .kind = PIN_INTEGER),
    OUTPUT(up, "opens", BOOLEAN),
    OUTPUT(down, "closes", BOOLEAN),
    OUTPUT(error, "sp - pv, less the dead band"),
    STATE(feedback),
    STATE(first_sp),
    STATE(last_sp),
    STATE(last_p),
    STATE(last_mode),
    STATE(has_pv),
    RELAY_STATE(relay),
    END_OF_PINS,
};

static bool is_blocked(const struct step_pi *b, double direction)
{
    return direction > 0 ? b->opened : direction < 0 && b->closed;
}

static bool is_at_stop(const struct step_pi *b, double direction)
{
    return is_blocked(b, direction) || relay_has_run(&b->relay, direction, b->travel_time);
}

/* Books what the motor has done since the last tick. */
static void reckon(struct step_pi *b, const struct block_tick *tick)
{
    b->feedback += STROKE * relay_run_ns(&b->relay, 0, tick) / fmax(pulse_ns(b->travel_time), 1);
    relay_age(&b->relay, tick);
}

static void put_out(struct step_pi *b)
{
    b->out = b->relay.side;
    b->up = b->out > 0;
    b->down = b->out < 0;
}

static void drive(struct step_pi *b, double wanted)
{
    if (is_blocked(b, b->relay.side))
        relay_drop(&b->relay);
    relay_switch(&b->relay, is_blocked(b, wanted) ? 0 : wanted, &b->times);
    put_out(b);
}

static double p_part(const struct step_pi *b, double sp, double error)
{
    return b->kp * (error - (1 - b->b) * (sp - b->first_sp));
}

static double within_deadband(const struct step_pi *b, double sp)
{
    return clamp(sp - b->pv, -b->deadband, b->deadband);
}

/* A fresh start is a step of sp from pv. After manual mode b weakens nothing that was left. */
static void begin_automatic(struct step_pi *b, double error)
{
    b->first_sp = b->last_mode == WAS_MANUAL ? b->sp : b->sp - error;
    b->feedback = b->last_mode == WAS_MANUAL && b->bumpless ? b->kp * error + b->ff : 0;
    b->last_mode = WAS_AUTOMATIC;
}

static void take_inputs(struct step_pi *b, double error, bool positions)
{
    if (b->last_mode != WAS_AUTOMATIC) {
        begin_automatic(b, error);
    } else {
        if (!positions) /* New gains move nothing. */
            b->feedback += p_part(b, b->last_sp, b->error) - b->last_p;
        /* What the dead band swallows of a change of sp is not there for b to take back. */
        b->first_sp += within_deadband(b, b->sp) - within_deadband(b, b->last_sp);
    }
    b->error = error;
}

/* With no I part, feedback is the position. A switch that is being left says nothing. */
static double way_to_position(struct step_pi *b)
{
    double demand = p_part(b, b->sp, b->error) + b->ff, stop = b->opened - b->closed;

    if (stop && stop != -b->relay.side)
        b->feedback += stop * STROKE;
    b->feedback = clamp(b->feedback, 0, STROKE);
    return demand < 0 || demand > STROKE ? copysign(STROKE, demand) : demand - b->feedback;
}

/*
 * At a stop only the present error may ask for more, so the wish ends when the error turns.
 * Elsewhere the past may ask for one stroke more than the present inputs do: more could not be
 * travelled.
 */
static double way_to_go(struct step_pi *b, double dt)
{
    double present = b->kp * b->error, stride = STROKE / b->travel_time * dt;
    double growth = clamp(present * pid_repeats(b->ti) * dt, -stride, stride);

    if (!is_blocked(b, growth))
        b->feedback -= growth;

    double way = p_part(b, b->sp, b->error) + b->ff - b->feedback;
    double most = b->ti > 0 && is_at_stop(b, sign(way)) ? fmax(present * sign(way), 0)
                                                        : fabs(present) + fabs(b->ff) + STROKE;

    if (fabs(way) > most) {
        way = copysign(most, way);
        b->first_sp = b->sp;
        b->feedback = present + b->ff - way;
    }
    return way;
}

/* The way to go must reach this before a pulse starts. */
static double threshold(const struct step_pi *b, double speed, double dt)
{
    double adapted = b->ti > 0 ? fabs(b->kp * b->error) / PULSES_PER_INTEGRAL_TIME : 0;

    return fmax(fmin(adapted, HIGHEST_THRESHOLD), speed * fmax(b->times.min_on, dt));
}

/* Returns the direction that the law asks for. */
static double control(struct step_pi *b, double error, double dt)
{
    double speed = STROKE / b->travel_time, stride = speed * dt;

    b->has_pv = b->has_pv || b->pv != 0;

    bool positions = b->positioner && b->ti == 0 && !b->has_pv;

    take_inputs(b, error, positions);

    double way = positions ? way_to_position(b) : way_to_go(b, dt);

    b->last_sp = b->sp;
    b->last_p = p_part(b, b->sp, error);
    if (b->out != 0)
        return way * b->out > stride / 2 ? b->out : 0;
    /* The margin is for the rounding of a sum of equal steps. */
    return fabs(way) >= threshold(b, speed, dt) - stride * 1e-6 ? sign(way) : 0;
}

static void step(void *block, struct block_tick *tick)
{
    struct step_pi *b = block;
    double error = b->sp - b->pv - within_deadband(b, b->sp);
    enum quality quality =
        BLOCK_QUALITY(tick, &b->pv, &b->sp, &b->ff, &b->kp, &b->ti, &b->b, &b->deadband);

    block_fail(tick, b->manual.on ? QUALITY_GOOD : quality);
    if (tick->failure != QUALITY_GOOD)
        return;
    reckon(b, tick);
    if (b->controls.hold) {
        drive(b, 0);
        return;
    }
    if (!b->manual.on) {
        drive(b, control(b, error, tick->dt));
        return;
    }
    drive(b, b->manual.up - b->manual.down);
    b->last_mode = WAS_MANUAL;
    if (quality == QUALITY_GOOD)
        b->error = error;
    block_mark(tick, &b->error, quality);
}

static void interrupt(void *block, const struct block_tick *tick)
{
    struct step_pi *b = block;

    reckon(b, tick);
    relay_drop(&b->relay);
    put_out(b);
}

const struct block_type block_step_pi = {
    .name = "step_pi",
    .family = "control",
    .summary = "PI step controller for a motor actuator with no position feedback",
    .doc =
        "The way to go is the PI law's output less the way travelled, which is worked out from the "
        "pulses. A pulse starts when it reaches a threshold, and lasts until it is gone. So a step "
        "of the error gives one long pulse for the P part, then short ones for the I part.\n\n"
        "The threshold is a quarter of kp times the error and at most 10 %, so that the motor "
        "starts less often. It is never under the way of the shortest pulse, and is just that with "
        "no I part. The I part moves the valve by kp times the error in each ti, or as fast as the "
        "motor can. It cannot wind up: at a stop, or after an unbroken run of travel_time, the "
        "motor pushes only while the error does. A stop ends a pulse at once, and hold stops the "
        "motor after min_on. The valve stands through an outage of any length, so the controller "
        "goes on from its saved state.\n\n"
        "As a positioner it takes the valve to be closed at the start, and after manual mode "
        "unless bumpless is on, until a limit switch tells otherwise. A demand below 0 or above "
        "100 % drives for as long as it lasts, which finds the stop. Once pv has been other than "
        "0, it is a P controller that moves the valve from where it is.\n\n" MINIMUM_TIMES_DOC,
    .pins = pins,
    .size = sizeof(SELF),
    .fast = true,
    .retentive = true,
    .step = step,
    .handles_hold = true,
    .interrupt = interrupt,
};
