/* SPDX-License-Identifier: MIT */
/*
 * A bus is one connection and the thread that talks on it. It serves the plan of the running field,
 * and during a reload that of the next one too. Units and channels hold what must survive a reload,
 * and point at nothing in a plan.
 *
 * The lock guards all of it. The bus's thread lets go of the lock whenever it waits or calls a
 * driver that may, so nobody waits for a device; task threads never take it. The control thread may
 * add units and channels, but only the bus's thread removes them.
 */
#pragma once

#include "base/nanoseconds.h"
#include "drivers/field/bus_config.h"
#include "os/thread.h"
#include "os/wakeup.h"

#define NEVER INT64_MAX
#define MAX_TRANSFERS 512

/* After this many failures in a row a device is down. */
#define PATIENCE 3

/* A safe value is tried that often, and unless its device was down already, for this long. */
#define SAFE_VALUE_PATIENCE NS_PER_S

/* An address that is read, or one that is written. */
struct channel {
    struct channel *next;
    struct address address;
    char name[NAME_SIZE]; /* of a point that uses it */
    bool is_output;
    unsigned users; /* bindings */

    bool wanted; /* it is waiting for a request */
    int64_t due; /* the earliest goes first */
    bool tried;
    bool unserved;       /* the unit answers, but refuses or ignores this; it has been logged */
    int64_t retry_at;    /* for an input that is ignored, or a safe value that was refused */
    bool starts_request; /* because the device refused a longer one */
    unsigned failures;   /* in a row */
    double value;        /* as last read, or to be written; NaN for none */

    /* An input's. */
    int64_t read_at, valid_until; /* 0 before the first reading */
    int64_t cost;                 /* its share of a slow request's time */

    /* An output's. */
    double written;      /* what the device is known to hold, or NaN */
    uint64_t generation; /* of the newest field that has delivered; older ones are ignored */
    bool displaces;      /* it may collide with channels of an older field */
    bool leaving;        /* no field has it any more, but its last value is still to be written */
    int64_t give_up_at;  /* on that value, at the earliest */
    bool has_waited;     /* for a device that was down, which it does once */
};

/* A device as the bus knows it. */
struct unit {
    struct unit *next;
    struct device device;
    struct channel *inputs, *outputs; /* in order of address */
    unsigned users;                   /* entries */
    uint64_t generation;              /* of the newest field that has it */

    struct channel *urgent; /* the wanted one that is due first, when last looked for */

    struct device_status status;
    unsigned failures; /* in a row */
    int64_t retry_at;
    int64_t merge_at; /* when requests that were split are tried whole again */
    bool was_online, interrupted;
    bool left_unsafe;
};

struct bus {
    struct bus *next; /* the control thread's */
    atomic_uint references;
    const struct driver *driver;
    struct device opener; /* the control thread's: the latest device to name the connection */
    pthread_t thread;
    struct wakeup wakeup;

    struct mutex lock;
    struct condition progress; /* inputs were tried, or the thread has ended */
    struct plan *plans;        /* the oldest first */
    struct unit *units;
    bool hurried; /* somebody is waiting for its end, so little is put off */
    bool ended;
    unsigned unsafe_count; /* units that could not be given their safe values */
    int64_t probe_at;      /* until then the time belongs to the units that answer */
    int64_t lateness;      /* of a slow wake-up */

    /* The thread's own. */
    void *state; /* the driver's */
    bool is_open;
    char setup[DEVICE_TEXT_SIZE]; /* with which it was opened */
    struct channel *batch[MAX_TRANSFERS];
    struct transfer transfers[MAX_TRANSFERS];
};

/* Each `lane` of each plan in turn. */
#define BUS_FOR_EACH_LANE(lane, bus)                                                               \
    for (struct plan *plan_ = (bus)->plans; plan_; plan_ = plan_->next)                            \
        ARRAY_FOR_EACH (lane, plan_->lanes)

/* bus.c: the thread. */

/* Returns NULL without memory. The caller holds the one reference. */
struct bus *bus_new(const struct driver *driver);
void bus_release(struct bus *bus);

/* Call it with the lock held. The thread ends once it has no plan and nothing left to write. */
int bus_start(struct bus *bus, const char *name);

/* schedule.c: what the thread does next, with the lock held. */

/* Takes deliveries and wants the reads whose time has come. Returns when it is next needed. */
int64_t bus_survey(struct bus *bus, int64_t now);

void unit_find_urgent(struct unit *unit);

/* Returns NULL if none is ready, and brings `*wake_at` forward to when one will be. */
struct unit *bus_choose(const struct bus *bus, int64_t now, int64_t *wake_at);

/* handover.c: for the control thread, with the lock held. */

/* Returns false without memory; the plan must be detached then too. */
bool bus_attach(struct bus *bus, struct plan *plan);

enum parting {
    PARTING_HOLD,
    PARTING_SAFE_IF_DRIVEN, /* outputs that no task has delivered to are left alone */
    PARTING_SAFE,
};

/* Outputs that no other plan has are seen off by the bus's thread, afterwards. */
void bus_detach(struct bus *bus, struct plan *plan, enum parting parting);

/* unit.c: the health of units and channels, with the lock held. */

static inline int64_t earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t later(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* Follows samples up quickly and down slowly. One stall does no more than double it. */
static inline int64_t follow_peak(int64_t peak, int64_t sample)
{
    return peak ? later(earlier(sample, 2 * peak), peak - later(peak - sample, 0) / 8) : sample;
}

void channel_want(struct channel *channel, int64_t due);

/* The output is not written until it has a new value, and others may change it meanwhile. */
void channel_let_go(struct channel *channel);

/* Makes `value` the output's, and wants it written if the mode says so. */
void channel_send(struct channel *channel, const struct binding *binding, double value,
                  int64_t now);

/* The connection could not be opened. */
void unit_unreachable(struct bus *bus, struct unit *unit, const struct device_request *request,
                      int64_t now);

/* The device may have lost its outputs. */
void unit_interrupt(struct unit *unit, int64_t now);

/* Takes note of how a request went for `batch`, its channels. */
void unit_settle(struct bus *bus, struct unit *unit, const struct device_request *request,
                 enum outcome outcome, int64_t began);

/* Gives up an output that is leaving. */
void unit_abandon(struct bus *bus, struct unit *unit, struct channel *channel, const char *reason);
