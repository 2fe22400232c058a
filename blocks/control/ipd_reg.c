/* SPDX-License-Identifier: MIT */
/* The block ipd_reg: the SIMATIC S5's IPD-REG (FB 176), a position or velocity controller. */
#include "blocks/arithmetic.h"
#include "blocks/control/s5_law.h"

enum {
    WAS_OFF,
    WAS_MANUAL,
    WAS_AUTOMATIC
};

struct ipd_reg {
    struct block_controls controls;
    struct s5_inputs in;
    double zein, hand, abtz, antz, tm, thlg;
    double ss_g, sstr, shlge, shlga, sanf, shand;
    double ra_e, ra0, raa0, raalt, re0, rea0, realt, ra_h, rstr, rispo, risne, rta_e, rabg, rtpd;
    double santz;
    struct s5_parts parts;
    double last_mode, ramp, ramp_arrived, was_held;
};

#define SELF struct ipd_reg
static const struct pin pins[] = {
    CONTROL_PINS,
    S5_INPUT_PINS,
    INPUT(zein, "feed-forward", TOLERANT),
    INPUT(hand, "the manual value", TOLERANT),
    PARAMETER(abtz, "the dead zone is entered when the error falls to this", AT_LEAST(0)),
    PARAMETER(antz, "the dead zone is left when the error rises above this", AT_LEAST(0)),
    INPUT(tm, "with ss_g, the actuator's time for 10000 units", POSITIVE_SECONDS, PRESET(1)),
    INPUT(thlg, "the manual ramp's time for 10000 units; 0 is no ramp", SECONDS),
    SETTING(ss_g, "the velocity algorithm: xa is an actuator's speed", BOOLEAN),
    INPUT(sstr, "P and D are in the feedback path", BOOLEAN),
    INPUT(shlge, "the ramp acts on every change of hand, not only on entry", BOOLEAN),
    INPUT(shlga, "the ramp never acts", BOOLEAN),
    INPUT(sanf, "with ss_g, manual mode takes the actuator to be at 0, not at hand", BOOLEAN),
    INPUT(shand, "with ss_g, hand is a speed and not a position", BOOLEAN),
    INPUT(ra_e, "the controller is on", BOOLEAN),
    INPUT(ra0, "while off, xa is 0", BOOLEAN),
    INPUT(raa0, "while off, xa is a0", BOOLEAN),
    INPUT(raalt, "while off, xa keeps its value", BOOLEAN),
    INPUT(re0, "switching on starts the I part at 0", BOOLEAN),
    INPUT(rea0, "switching on starts the I part at a0", BOOLEAN),
    INPUT(realt, "switching on keeps the I part", BOOLEAN),
    INPUT(ra_h, "manual mode", BOOLEAN),
    INPUT(rstr, "with sstr, P stays in the forward path", BOOLEAN),
    INPUT(rispo, "the I part may not rise", BOOLEAN, TOLERANT),
    INPUT(risne, "the I part may not fall", BOOLEAN, TOLERANT),
    INPUT(rta_e, "the dead zone is on", BOOLEAN),
    INPUT(rabg, "back in automatic mode, only the I part acts on the error", BOOLEAN),
    INPUT(rtpd, "the dead zone acts on P and D too", BOOLEAN),
    OUTPUT(santz, "the error is in the dead zone", BOOLEAN),
    S5_PART_PINS,
    STATE(last_mode),
    STATE(ramp),
    STATE(ramp_arrived),
    STATE(was_held),
    END_OF_PINS,
};

static const char *check(const void *block, UNUSED double dt)
{
    const struct ipd_reg *b = block;

    return b->abtz > b->antz ? "abtz is above antz" : s5_check(&b->in);
}

static void start(void *block, UNUSED const struct block_tick *tick)
{
    struct ipd_reg *b = block;

    b->parts.i = b->ss_g ? 0 : b->in.a0;
    s5_put_out_off(&b->parts, b->parts.i);
}

static enum quality law_quality(const struct ipd_reg *b, const struct block_tick *tick)
{
    return quality_join(s5_quality(&b->in, tick),
                        BLOCK_QUALITY(tick, &b->zein, &b->rispo, &b->risne));
}

/* Also decides on the dead zone. */
static struct s5_law make_law(struct ipd_reg *b, const struct block_tick *tick)
{
    struct s5_law law = s5_law(&b->in, &b->parts, tick);

    b->santz = b->rta_e && fabs(law.error) <= (b->santz ? b->antz : b->abtz);
    if (b->santz)
        law.error = 0;
    if (b->santz && b->rtpd)
        law.pv = b->in.soll;
    /* With no I part, nothing else would see the setpoint. */
    law.p_weight = !b->sstr || b->rstr || b->in.sie_a;
    law.d_weight = !b->sstr;
    law.resumed = law.resumed || b->was_held;
    law.ff = b->zein;
    law.hold_up = b->rispo;
    law.hold_down = b->risne;
    return law;
}

static void stay_off(struct ipd_reg *b)
{
    double value = b->raa0 ? b->in.a0 : b->raalt ? b->parts.xa : 0;

    s5_put_out_off(&b->parts, b->ss_g || b->ra0 ? 0 : value);
    b->santz = false;
    b->last_mode = WAS_OFF;
}

/* Moves the ramp toward hand, and returns how far. */
static double advance_ramp(struct ipd_reg *b, double hand, double dt)
{
    bool acts = b->thlg > 0 && !b->shlga && (b->shlge || !b->ramp_arrived);
    double reach = acts ? S5_FULL_SCALE * dt / b->thlg : INFINITY, before = b->ramp;

    b->ramp = approach(before, hand, reach);
    b->ramp_arrived = b->ramp_arrived || b->ramp == hand;
    return b->ramp - before;
}

static void follow_hand(struct ipd_reg *b, const struct block_tick *tick)
{
    double hand = b->ss_g ? clamp(b->hand, -S5_FULL_SCALE, S5_FULL_SCALE) : b->hand;

    if (b->last_mode != WAS_MANUAL) {
        b->ramp = !b->ss_g ? b->parts.xa : b->sanf ? 0 : hand;
        b->ramp_arrived = false;
        b->parts.owed = 0;
        b->last_mode = WAS_MANUAL;
    }

    double change = advance_ramp(b, hand, tick->dt);

    if (!b->ss_g) {
        s5_put_out(&b->in, &b->parts, b->ramp);
        /* Beyond a limit the ramp would have a way back to go before xa moved. */
        b->ramp = b->parts.xa;
    } else if (b->shand) {
        s5_put_out(&b->in, &b->parts, b->hand);
    } else {
        s5_put_out_change(&(struct s5_law){&b->in, &b->parts, .dt = tick->dt}, change, b->tm);
    }
}

/* The I part follows xa, so that it is right for realt. */
static void follow_xa(struct ipd_reg *b, const struct block_tick *tick)
{
    if (b->ss_g || law_quality(b, tick) != QUALITY_GOOD) {
        b->parts.p = b->parts.d = b->santz = 0;
        return;
    }

    struct s5_law law = make_law(b, tick);

    s5_take_over(&law, b->parts.xa, false);
}

static void control(struct ipd_reg *b, const struct block_tick *tick)
{
    struct s5_law law = make_law(b, tick);

    if (b->last_mode == WAS_MANUAL) {
        s5_take_over(&law, b->parts.xa, !b->rabg);
    } else if (b->last_mode == WAS_OFF) {
        double i = b->re0 ? 0 : b->rea0 ? b->in.a0 : b->realt ? b->parts.i : 0;

        s5_take_over(&law, 0, !b->ss_g && !b->realt);
        b->parts.i = i;
    }
    b->last_mode = WAS_AUTOMATIC;
    if (b->ss_g)
        s5_step_velocity(&law, b->tm);
    else
        s5_step_position(&law);
}

static void step(void *block, struct block_tick *tick)
{
    struct ipd_reg *b = block;
    enum quality quality = b->ra_h ? block_quality(tick, &b->hand) : law_quality(b, tick);

    if (!b->ra_e) {
        stay_off(b);
    } else if (quality != QUALITY_GOOD) {
        block_fail(tick, quality);
    } else if (b->controls.hold) {
        if (b->ss_g)
            s5_put_out(&b->in, &b->parts, 0);
    } else if (b->ra_h) {
        follow_hand(b, tick);
        follow_xa(b, tick);
    } else {
        control(b, tick);
    }
    b->was_held = b->controls.hold;
}

static void outage(void *block, const struct outage *outage)
{
    struct ipd_reg *b = block;
    enum old_integrals rule = outage_integral_rule(0, outage);

    s5_outage(&b->controls, &b->parts, rule);
}

static const struct block_origin replaces[] = {
    {"S5", "IPD-REG",
     "the same pins, with the bits of STEW and RSP by name; K0/P is k0_p, RAA(0) is raa0, SS/G is "
     "ss_g"},
    {0},
};

const struct block_type block_ipd_reg = {
    .name = "ipd_reg",
    .family = "control",
    .summary = "the SIMATIC S5's IPD-REG (FB 176), a position or velocity controller",
    .doc =
        "The forms of the gains, the limits and the making up of a clipped D part are those of "
        "pid_reg. Each bit of the control words is 0 unless it is given, so set ra_e. Of ra0, raa0 "
        "and raalt the first that is set counts, and so it is with re0, rea0 and realt. TA is the "
        "loop's period. There is no RBED, as a new value always counts at once.\n\n"
        "With ss_g, xa is tm times the slope of the position algorithm's output, and 0 while off "
        "or held. An xa of 10000 runs the actuator for the whole period, so a pulse stage makes it "
        "a step controller. What the limits cut off is made up for later, up to a way of 20000.\n\n"
        "The way back from manual mode treats the error as a step of the setpoint, unless rabg is "
        "set. Off overrides manual mode. While an input is bad in automatic mode, the controller "
        "is frozen and xa is bad.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .check = check,
    .outage = outage,
    .start = start,
    .step = step,
    .handles_hold = true,
};
