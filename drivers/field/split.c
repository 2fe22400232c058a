/* SPDX-License-Identifier: MIT */
/* Finds by halving why a device refuses a merged request, and divides it no more than need be. */
#include "drivers/field/split.h"

#include "drivers/field/channel.h"

#define SHORTEST_SPLIT (100 * NS_PER_MS)
#define LONGEST_SPLIT (60 * NS_PER_S)

/* A device that refuses at random can make one search look like a limit, but hardly four. */
#define CREDIT 3

/* After a search that found nothing: so many times its length, and at least a second. */
#define SEARCH_PAUSE_FACTOR 10

bool split_parts(const struct channel *previous, const struct channel *next, int64_t now)
{
    return previous->split.is_alone || next->split.is_alone || next->split.starts_trial ||
           now < next->split.until || !previous->split.trial != !next->split.trial;
}

/* Its neighbours were read without it, so all are read again. */
static void readmit_input(struct channel_set *set, struct channel *input, int64_t now)
{
    for (; input && input->split.is_alone; input = input->next)
        input->split.is_alone = false;
    SET_FOR_EACH_CHANNEL (channel, *set)
        if (now >= channel->skip_until)
            channel_want(channel, now);
}

bool split_note_success(struct channel_set *set, struct channel **channels, size_t count,
                        int64_t now)
{
    struct channel *first = channels[0];

    for (size_t i = 0; i < count; i++) {
        struct split *split = &channels[i]->split;

        channels[i]->has_worked = true;
        if (split->trial)
            split->trial = TRIAL_PASSED;
        if (i > 0) {
            split->span = split->until = 0;
            split->credit = CREDIT;
        }
    }
    if (first->is_output) {
        for (size_t i = 0; i < count; i++)
            channels[i]->split.is_alone = false;
        return true;
    }
    if (!first->split.is_alone)
        return !first->split.trial;
    readmit_input(set, first, now);
    return false;
}

/* Returns whether the request had joined any parts on probation. */
static bool renew_splits(struct channel **channels, size_t count, int64_t now)
{
    bool any = false;

    for (size_t i = 1; i < count; i++) {
        struct split *split = &channels[i]->split;

        if (split->span) {
            split->until = now + split->span;
            split->span = earlier(2 * split->span, LONGEST_SPLIT);
            any = true;
        }
    }
    return any;
}

/* The index nearest to the middle at which a request can start, or 0. */
static size_t find_middle(const struct driver *driver, struct channel **channels, size_t count)
{
    size_t middle = 0;

    for (size_t i = 1; i < count && (i <= count / 2 || !middle); i++)
        if (!channels[i]->is_output || !driver->accompanies ||
            !driver->accompanies(&channels[i - 1]->address, &channels[i]->address))
            middle = i;
    return middle;
}

/* A request that has worked gets another chance, or two if that delays no output. */
static bool may_pass(struct channel **channels, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!channels[i]->has_worked)
            return false;
    return channels[0]->attempts < (channels[0]->is_output ? 1U : 2U);
}

static enum refusal want_again(struct channel **channels, size_t count)
{
    for (size_t i = 0; i < count; i++)
        channel_want(channels[i], channels[i]->due);
    return REFUSAL_DIVIDED;
}

enum refusal split_note_refusal(struct channel_set *set, const struct driver *driver,
                                struct channel **channels, size_t count, int64_t now)
{
    struct channel *first = channels[0];
    size_t middle = find_middle(driver, channels, count);

    if (!middle) {
        for (size_t i = 0; i < count && first->split.trial; i++)
            channels[i]->split.trial = TRIAL_REFUSED;
        return REFUSAL_STANDS;
    }
    if (renew_splits(channels, count, now))
        return want_again(channels, count);
    if (!first->split.trial && may_pass(channels, count))
        return REFUSAL_MAY_PASS;
    if (!first->split.trial && now < set->search_at)
        return REFUSAL_STANDS;
    if (!set->search_began)
        set->search_began = now;
    for (size_t i = 0; i < count; i++)
        channels[i]->split.trial = TRIAL_PENDING;
    channels[middle]->split.starts_trial = true;
    return want_again(channels, count);
}

/* An input's old sample does not go with its neighbours' new ones. */
static void isolate(struct channel *channel)
{
    channel->split.is_alone = true;
    channel->read_at = 0;
}

/* It takes effect when the whole is next refused. */
static void divide(struct split *split)
{
    if (split->credit)
        split->credit--;
    else
        split->span = SHORTEST_SPLIT;
}

void split_conclude(struct channel_set *set, int64_t now)
{
    bool seen[TRIAL_REFUSED + 1] = {false};

    if (!set->search_began)
        return;
    SET_FOR_EACH_CHANNEL (channel, *set) {
        if (channel->split.trial == TRIAL_PENDING && channel->wanted)
            return;
        seen[channel->split.trial] = true;
    }
    SET_FOR_EACH_CHANNEL (channel, *set) {
        struct split *split = &channel->split;

        if (split->trial == TRIAL_REFUSED && seen[TRIAL_PASSED])
            isolate(channel);
        if (split->starts_trial && !seen[TRIAL_REFUSED] && !seen[TRIAL_PENDING])
            divide(split);
        if (split->trial && seen[TRIAL_PASSED] && !channel->is_output)
            channel_want(channel, now);
        split->trial = TRIAL_NONE;
        split->starts_trial = false;
    }
    if (!seen[TRIAL_PASSED] && !seen[TRIAL_PENDING])
        set->search_at = now + later(NS_PER_S, SEARCH_PAUSE_FACTOR * (now - set->search_began));
    set->search_began = 0;
}
