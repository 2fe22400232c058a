/* SPDX-License-Identifier: MIT */
/* Keeps its own record of each output's writes, and ends the program when a rule is broken. */
#include "tests/field/rules.h"

#include "tests/field/controller.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

#define OUTPUT_REGISTERS ON_CHANGE_AT(MAX_ON_CHANGE)

/* Hang-ups alone may have an output rewritten this often in a life, which is under an hour. */
#define MAX_REWRITES 5

/* A refused request may be halved, and each part that is refused too. */
#define MAX_REFUSALS 5

#define LATENESS_SHOWN (7 * NS_PER_S)

struct history {
    double value; /* of the last write that reached the unit */
    int64_t time, first_time;
    unsigned attempts; /* with that value since it was last confirmed, or a fault began */
    unsigned rewrites;
    bool is_confirmed, was_stored;
};

static struct {
    struct history outputs[OUTPUT_REGISTERS];
    int64_t failed_at;  /* a request of its own got no answer */
    int64_t excused_at; /* it was served, or in alarm */
    int64_t sampled_at[MAX_GROUPS][MAX_GROUP_SIZE];
    double samples[MAX_GROUPS][MAX_GROUP_SIZE];
} records[RACK_UNITS];

static int64_t longest_period(void)
{
    int64_t longest = 0;

    for (int unit = 0; unit < site.count; unit++)
        longest = MAX(longest, site.stations[unit].period);
    return longest;
}

/* An attempt that is under way must end, and one on each silent unit gives the others four. */
static int64_t turn_time(void)
{
    int64_t time = 0;

    for (int unit = 0; unit < site.count; unit++)
        if (site.stations[unit].fault)
            time += (site.count > 1 ? 5 : 1) * site.stations[unit].timeout;
    return time;
}

int64_t rules_recovery_time(int unit)
{
    const struct station *station = &site.stations[unit];
    bool was_ignored = station->fault == FAULT_IGNORES_ADDRESS || station->fault == FAULT_ERRATIC ||
                       station->fault == FAULT_DEAF_TO_READS;

    return 5 * longest_period() + turn_time() + (was_ignored ? 4 * station->timeout : 0);
}

static void judge_cyclic(int unit, const struct history *history, double value)
{
    if (value == history->value && (history->was_stored || history->attempts >= MAX_REFUSALS))
        site_fail(unit, "rule 1: a cyclic output is written twice in a period");
    if (value < history->value)
        site_fail(unit, "an older value is written after a newer one");
}

static void judge_on_change(int unit, struct history *history, double value)
{
    enum fault fault = rack.units[unit].fault;
    double tenths = 10 * ns_to_seconds(machine_time() - history->first_time);

    if (value != history->value)
        return;
    if (history->is_confirmed && records[unit].failed_at < history->time &&
        site.stations[unit].ended < history->time &&
        (!rack.hung_up_at || ++history->rewrites > MAX_REWRITES))
        site_fail(unit, "rule 1: an output is written again, though the unit cannot have lost it");
    if ((fault == FAULT_ODD_ECHO || fault == FAULT_ACCEPTING || fault == FAULT_MUTE) &&
        history->attempts > 3 + log2(1 + tenths) + (fault == FAULT_MUTE ? tenths / 20 : 0))
        site_fail(unit, "rule 1: the retries of a write do not back off");
}

static void listen(int unit, const struct device_request *request, enum outcome outcome,
                   bool was_stored)
{
    int64_t now = machine_time();

    if (site.is_traced)
        printf("%9.4f d%d %s %u (%zu) = %g: %s\n", ns_to_seconds(now), unit,
               request->is_output ? "write" : "read", rack_register_of(request->transfers),
               request->count, request->transfers[0].value, outcome ? request->error : "done");
    for (size_t i = 0; request->is_output && i < request->count; i++) {
        unsigned address = rack_register_of(&request->transfers[i]);
        struct history *history = &records[unit].outputs[address];
        double value = request->transfers[i].value;

        if (value != history->value || history->is_confirmed ||
            history->first_time < site.stations[unit].began) {
            history->attempts = 0;
            history->first_time = now;
        }
        if (value != SAFE_VALUE && address < ON_CHANGE_AT(0))
            judge_cyclic(unit, history, value);
        else if (value != SAFE_VALUE)
            judge_on_change(unit, history, value);
        if (history->value == SAFE_VALUE && value != SAFE_VALUE)
            site_fail(unit, "a computed value is written after the safe one");
        history->attempts++;
        history->value = value;
        history->time = now;
        history->is_confirmed = outcome == OUTCOME_DONE;
        history->was_stored = was_stored;
    }
    if (!outcome_is_answer(outcome))
        records[unit].failed_at = now;
}

void rules_begin(void)
{
    memset(records, 0, sizeof records);
    rack.listen = listen;
}

/* Neighbours are parted only by the unit's limit, or by a value between them that it refuses. */
static void judge_togetherness(int unit, int group)
{
    const struct station *station = &site.stations[unit];

    for (int i = 1; i < station->group_sizes[group] && !rack.units[unit].longest; i++) {
        double before = controller_input(station->inputs[group][i - 1]);
        double value = controller_input(station->inputs[group][i]);

        if (before != value && !isnan(before) && !isnan(value))
            site_fail(unit, "rule 3: register %u is from read %g, and the one before from %g",
                      GROUP_AT(group, i), value, before);
    }
}

/* Returns the age of the oldest input, which is endless if one is bad. */
static int64_t note_inputs(int unit)
{
    const struct station *station = &site.stations[unit];
    int64_t now = machine_time(), oldest = 0;

    for (int group = 0; group < MAX_GROUPS; group++) {
        judge_togetherness(unit, group);
        for (int i = 0; i < station->group_sizes[group]; i++) {
            double value = controller_input(station->inputs[group][i]);

            if (value != records[unit].samples[group][i])
                records[unit].sampled_at[group][i] = now;
            records[unit].samples[group][i] = value;
            oldest =
                MAX(oldest, isnan(value) ? CLOCK_NEVER : now - records[unit].sampled_at[group][i]);
        }
    }
    return oldest;
}

/* By how many runs the oldest of the unit's outputs is behind. */
static double outputs_behind(int unit, bool on_change)
{
    const struct station *station = &site.stations[unit];
    const double *holding = rack.units[unit].holding;
    double runs = controller_value(station->counter), behind = 0;

    for (int i = 0; !on_change && i < station->cyclic; i++)
        behind = fmax(behind, runs - holding[CYCLIC_AT(i)]);
    for (int i = 0; on_change && i < station->on_change; i++)
        behind = fmax(behind, runs - holding[ON_CHANGE_AT(i)] * RUNS_PER_CHANGE);
    return behind;
}

static void judge_recovered(int unit, int64_t age, const struct device_status *status)
{
    const struct station *station = &site.stations[unit];
    int64_t calm = machine_time() - station->ended - rules_recovery_time(unit);

    if (age > 2 * station->period || outputs_behind(unit, false) > 2)
        site_fail(unit, "rule 2: it is not served each period, though it is well again");

    /* Only a write can tell that writes work again, and they back off. */
    if (calm < 2 * (station->ended - station->began))
        return;
    if (outputs_behind(unit, true) > 2)
        site_fail(unit, "rule 2: an output that is written on change has not got its value");
    if (!status->online || *status->rejected ||
        (*status->late && calm > LATENESS_SHOWN + 2 * station->timeout))
        site_fail(unit, "rule 2: it is still in alarm: %s%s", status->rejected, status->late);
}

static void judge_faulty(int unit, int64_t age, const struct device_status *status)
{
    const struct station *station = &site.stations[unit];
    int64_t now = machine_time(),
            notice = 4 * (turn_time() + longest_period()) + 4 * station->period;

    if (!status->online || *status->rejected || *status->late ||
        (age != CLOCK_NEVER && outputs_behind(unit, false) <= 2 && outputs_behind(unit, true) <= 2))
        records[unit].excused_at = now;
    if (now >= station->ended || now - station->began <= notice || station->fault == FAULT_ERRATIC)
        return;
    /* An address that is ignored is in alarm, and is tried only once in five timeouts. */
    int64_t trials = *status->rejected ? 3 * 5 * station->timeout : 0;

    if (status->online && now - rack.units[unit].answered_at > notice + trials &&
        station->fault != FAULT_DEAF_TO_READS)
        site_fail(unit, "rule 4: it counts as online, but does not answer");
    if (now - records[unit].excused_at > notice)
        site_fail(unit, "rule 4: a point is not served, and there is no alarm");
}

void rules_judge_tick(void)
{
    bool is_calm = true;

    for (int unit = 0; unit < site.count; unit++)
        is_calm &= machine_time() - site.stations[unit].ended > rules_recovery_time(unit);
    for (int unit = 0; unit < site.count; unit++) {
        const struct station *station = &site.stations[unit];
        struct device_status status = controller_status((size_t)unit);
        int64_t age = note_inputs(unit);

        if (is_calm)
            judge_recovered(unit, age, &status);
        else if (station->fault)
            judge_faulty(unit, age, &status);
        else if (machine_time() > 2 * NS_PER_S && (age == CLOCK_NEVER || !status.online))
            site_fail(unit, "it is disturbed by a neighbour's fault");
    }
}

void rules_judge_stop(size_t unsafe_devices)
{
    bool is_owed[RACK_UNITS] = {false};
    size_t count = 0;

    for (size_t i = 0; i < controller.program->points.count; i++) {
        const struct device *device;
        struct transfer transfer;

        field_point_location(controller.field, i, &device, &transfer.address);
        if (!controller.program->points.items[i].is_output)
            continue;

        int unit = device->unit - 1;
        bool owes = controller_owes(i);

        if (!owes && rack.units[unit].holding[rack_register_of(&transfer)] != SAFE_VALUE)
            site_fail(unit, "%s is not safe, and not owed either", transfer.address->text);
        if (owes && !site.stations[unit].fault)
            site_fail(unit, "%s is left unsafe, though its unit is well", transfer.address->text);
        count += owes && !is_owed[unit];
        is_owed[unit] |= owes;
    }
    if (count != unsafe_devices)
        site_fail(0, "the stop counts %zu unsafe devices, and there are %zu", unsafe_devices,
                  count);
}
