/* SPDX-License-Identifier: MIT */
/* Reads the keys that say how the daemon is to behave. */
#include "engine/model/policy.h"

#include "base/nanoseconds.h"
#include "base/options.h"

struct policy_keys {
    bool require_realtime;
    int on_stop;
    struct node *state, *access;
};

static const char *const stop_choices[] = {"safe", "hold", NULL};
static const char *const integral_choices[] = {"reset", "scale", "keep", NULL};

static const struct key_option top_options[] = {
    OPTION(struct policy_keys, require_realtime, FLAG, "refuse to run without SCHED_FIFO"),
    OPTION(struct policy_keys, on_stop, CHOICE, "what outputs do when the daemon is stopped",
           .choices = stop_choices),
    OPTION(struct policy_keys, state, GROUP, "how state is saved"),
    OPTION(struct policy_keys, access, GROUP, "who may use the socket"),
    {0},
};

static const struct key_option state_options[] = {
    OPTION(struct state_policy, interval, DURATION, "the time between saves to the disk",
           .preset = 120 * NS_PER_S, .min = 10 * NS_PER_MS, .max = NS_PER_DAY),
    OPTION(struct state_policy, max_age, DURATION, "the longest outage after which a start is warm",
           .preset = 600 * NS_PER_S, .min = 0, .max = 3660 * NS_PER_DAY),
    OPTION(struct state_policy, old_integrals, CHOICE, "what controllers do after a longer one",
           .choices = integral_choices),
    {0},
};

struct access_keys {
    const char *read, *operate, *change, *services;
    struct node *operable;
};

static const struct key_option access_options[] = {
    OPTION(struct access_keys, read, TEXT, "the group that may look"),
    OPTION(struct access_keys, operate, TEXT, "the group that may look and operate"),
    OPTION(struct access_keys, change, TEXT, "the group that may do everything"),
    OPTION(struct access_keys, services, TEXT,
           "the group that may act for users who have logged in"),
    OPTION(struct access_keys, operable, ANY, "further signals that operators may set"),
    {0},
};

static void read_access(struct access_policy *access, struct node *group, struct pool *pool,
                        struct errors *errors)
{
    struct access_keys keys;

    options_read(group, access_options, &keys, errors);
    node_reject_untaken(group, "access", NULL, errors);
    access->read = keys.read ? pool_strdup(pool, keys.read) : USUAL_READ_GROUP;
    access->operate = keys.operate ? pool_strdup(pool, keys.operate) : USUAL_OPERATE_GROUP;
    access->change = keys.change ? pool_strdup(pool, keys.change) : USUAL_CHANGE_GROUP;
    access->services = pool_strdup(pool, keys.services);
    NODE_FOR_EACH_ITEM (item, keys.operable)
        if (node_expect(item, NODE_TEXT, errors))
            ARRAY_PUSH(
                pool, access->operable,
                (struct operable_pattern){pool_strdup(pool, item->text),
                                          {pool_strdup(pool, item->place.file), item->place.line}});
}

void policy_read(struct policy *policy, struct node *root, struct pool *pool, struct errors *errors)
{
    struct policy_keys keys;

    options_read(root, top_options, &keys, errors);
    policy->require_realtime = keys.require_realtime;
    policy->on_stop = keys.on_stop;
    options_read(keys.state, state_options, &policy->state, errors);
    node_reject_untaken(keys.state, "state", NULL, errors);
    read_access(&policy->access, keys.access, pool, errors);
}
