/* SPDX-License-Identifier: MIT */
/* The daemon's main thread: starting, the event loop, stopping. */
#pragma once

#include "daemon/alarms/alarms.h"
#include "daemon/api/server.h"
#include "daemon/modbus/modbus_server.h"
#include "daemon/record/data_log_writer.h"
#include "daemon/record/data_logs.h"
#include "daemon/record/subscription.h"
#include "daemon/reload/reload.h"
#include "daemon/rt/wakeup_relay.h"
#include "daemon/state/saver.h"
#include "daemon/supervisor.h"
#include "daemon/tuning/tuning.h"

struct daemon_options {
    const char *configuration, *socket, *state_directory;
    bool simulate, cold;
};

/* The reload that SIGHUP asks for. Signals that come during one ask for one more. */
struct hangup {
    struct reload_order order;
    struct errors errors;
    bool under_way, again;
};

struct daemon {
    struct daemon_options options;
    sd_event *event;
    struct plant *plant;
    struct runner *runners; /* all task threads */
    int64_t epoch;          /* the program's time zero, on the monotonic clock */
    const char *priority_fault, *memory_fault;
    bool kept_awake; /* the processors stay out of idle states */
    struct courier courier;
    struct server server;
    struct modbus_server modbus;
    struct supervisor supervisor;
    struct saver saver;
    struct taps taps;
    struct log_writer log_writer;
    struct tuning tuning;
    struct listed_alarm *alarms;
    struct reload *reload; /* under way, or NULL */
    struct waiter *after_reload;
    struct hangup hangup;
    struct errors errors; /* of starting */
    bool running;         /* its threads have started */
    bool ready;           /* and its tasks tick */
};

/* Runs until SIGTERM or SIGINT. Returns whether it started, and stopped in order. */
bool daemon_run(const struct daemon_options *options);

/* Reports an error if the plant requires real time and the daemon does not have it. */
bool daemon_meets_demands(const struct daemon *daemon, const struct plant *plant,
                          struct errors *errors);

/* Keeps the processors awake if the running plant has a short cycle, and only then. */
void daemon_choose_idling(struct daemon *daemon);

/* Returns 0 or a negative errno. */
int daemon_start_runner(struct daemon *daemon, struct runner **runner);

/* For a thread that is idle, or has been told to end. */
void daemon_end_runner(struct daemon *daemon, struct runner *runner);
