/* SPDX-License-Identifier: MIT */
/* Checks periods and offsets against their cycle, and spreads automatic offsets. */
#include "engine/model/timing.h"

#include "base/duration.h"
#include "base/nanoseconds.h"

#include <sys/param.h>

#define LONGEST_DEFAULT_CYCLE (100 * NS_PER_MS)

/* Load is balanced over this many cycles. */
#define HORIZON 1000

struct loop_pins {
    double period, offset;
};

#define SELF struct loop_pins
static const struct pin pins[] = {
    [LOOP_PERIOD] = PARAMETER(period, "the time between the loop's runs", POSITIVE_SECONDS),
    [LOOP_OFFSET] = PARAMETER(offset, "when in its period it runs", SECONDS),
    END_OF_PINS,
};

const struct block_type loop_type = {.name = "loop", .pins = pins, .size = sizeof(SELF)};

int loop_compare_timing(const struct loop *a, const struct loop *b)
{
    if (a->period != b->period)
        return a->period < b->period ? -1 : 1;
    return (a->offset > b->offset) - (a->offset < b->offset);
}

int64_t common_divisor(int64_t a, int64_t b)
{
    return b == 0 ? a : common_divisor(b, a % b);
}

int64_t timing_default_cycle(int64_t divisor)
{
    if (divisor == 0)
        return LONGEST_DEFAULT_CYCLE;
    if (divisor <= LONGEST_DEFAULT_CYCLE)
        return divisor < SHORTEST_CYCLE ? 0 : divisor;
    for (int64_t cycle = LONGEST_DEFAULT_CYCLE; cycle >= SHORTEST_CYCLE; cycle -= NS_PER_US)
        if (divisor % cycle == 0)
            return cycle;
    return 0;
}

static bool check_multiple(const struct loop *loop, const char *key, int64_t time, int64_t least,
                           struct place place, struct errors *errors)
{
    int64_t cycle = loop->task->cycle, below = time - time % cycle;

    if (time % cycle == 0 && time >= least)
        return true;
    errors_add(errors, place, "%s: %s %s is not a multiple of the %s cycle of task '%s'",
               loop->block->name, key, DURATION_TEXT(time), DURATION_TEXT(cycle), loop->task->name);
    if (below >= least)
        errors_hint(errors, "%s or %s would fit", DURATION_TEXT(below),
                    DURATION_TEXT(below + cycle));
    else
        errors_hint(errors, "%s is the shortest", DURATION_TEXT(cycle));
    return false;
}

bool timing_check(const struct loop *loop, struct place period_at, struct place offset_at,
                  struct errors *errors)
{
    bool period_fits = check_multiple(loop, "period", loop->period, 1, period_at, errors);

    if (loop->offset < loop->period)
        return (loop->offset < 0 ||
                check_multiple(loop, "offset", loop->offset, 0, offset_at, errors)) &&
               period_fits;
    errors_add(errors, offset_at, "%s: offset %s is not shorter than the period, %s",
               loop->block->name, DURATION_TEXT(loop->offset), DURATION_TEXT(loop->period));
    errors_hint(errors, "the offset says when in its period a loop runs");
    return false;
}

static int64_t quietest_slot(const uint32_t load[HORIZON], int64_t stride)
{
    int64_t best = 0;
    uint32_t best_peak = UINT32_MAX;

    for (int64_t slot = 0; slot < MIN(stride, HORIZON); slot++) {
        uint32_t peak = 0;

        for (int64_t i = slot; i < HORIZON; i += stride)
            peak = MAX(peak, load[i]);
        if (peak < best_peak) {
            best = slot;
            best_peak = peak;
        }
    }
    return best;
}

static void place_loops(const struct program *program, const struct task *task,
                        uint32_t load[HORIZON], bool automatic)
{
    for (size_t i = 0; i < program->blocks.count; i = program->blocks.items[i]->end) {
        struct loop *loop = program->blocks.items[i]->loop;
        int64_t stride = MAX(loop->period / task->cycle, 1);

        if (loop->task != task || (loop->offset < 0) != automatic)
            continue;
        if (automatic)
            loop->offset = quietest_slot(load, stride) * task->cycle;
        /* A loop that runs in every cycle weighs on all slots alike. */
        for (int64_t slot = loop->offset / task->cycle; stride > 1 && slot < HORIZON;
             slot += stride)
            load[slot] += loop->block->end - loop->block->index;
    }
}

void timing_spread(const struct program *program, const struct task *task)
{
    uint32_t load[HORIZON] = {0};

    place_loops(program, task, load, false);
    place_loops(program, task, load, true);
}
