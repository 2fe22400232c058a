/* SPDX-License-Identifier: MIT */
/* What all services share: the main loop, the running application, and its threads. */
#pragma once

#include "daemon/core/continuation.h"
#include "daemon/core/service.h"
#include "daemon/rt/main_loop.h"
#include "daemon/rt/wall_clock.h"

struct runtime {
    const char *configuration; /* its path */
    bool simulate;
    struct main_loop loop;
    const struct service *services;
    size_t service_count;

    struct application *application;
    struct task_thread *threads; /* all of them, also a reload's new ones */
    int64_t epoch;               /* the program's time zero, on the monotonic clock */
    int64_t resume_at;           /* the program time at the start: 0, or that of a holding stop */
    struct wall_clock wall_clock;
    struct field_watch buses;

    bool seeks_realtime;
    const char *priority_fault, *memory_fault;
    bool kept_awake; /* the processors stay out of idle states */

    bool ready;    /* all tasks have ticked */
    bool stopping; /* so nothing new is begun */
    bool switching;
    struct continuation *after_switch;
};

/* Calls that callback of each service that has it. */
#define RUNTIME_CALL(runtime, callback, ...)                                                       \
    for (const struct service *service = (runtime)->services;                                      \
         service < (runtime)->services + (runtime)->service_count; service++)                      \
        if (service->callback)                                                                     \
    service->callback(service->context, ##__VA_ARGS__)

/* What the files say now, checked by every service; or NULL after errors. */
struct application *runtime_load(const struct runtime *runtime, struct errors *errors);

/* Has the services prepare for it. Returns false after an error; then they are to cancel. */
bool runtime_prepare(struct runtime *runtime, struct application *next, struct errors *errors);

/* Makes it the running one. The caller releases the one before, which is returned. */
struct application *runtime_switch(struct runtime *runtime, struct application *next);

/*
 * While the tasks are switching, nothing may be sent to them or changed in the program. Returns
 * whether they are, and then runs the continuation, which may be NULL, once they have.
 */
bool runtime_defer(struct runtime *runtime, struct continuation *continuation);

/* The earliest time, from the epoch, by which every task will have heard of an order given now. */
int64_t runtime_common_time(const struct runtime *runtime);

/* Takes what the kernel grants. Returns false after an error, if the application requires more. */
bool runtime_seek_realtime(struct runtime *runtime, const struct application *first,
                           struct errors *errors);
bool runtime_meets_demands(const struct runtime *runtime, const struct application *application,
                           struct errors *errors);

static inline bool runtime_has_priority(const struct runtime *runtime)
{
    return runtime->seeks_realtime && !runtime->priority_fault;
}

/* Returns 0 or a negative errno. */
int runtime_start_thread(struct runtime *runtime, struct task_thread **thread);

/* For a thread that is idle, or has been told to end. */
void runtime_end_thread(struct runtime *runtime, struct task_thread *thread);

/* Ends all tasks before the same time. Returns false if one is stuck. */
bool runtime_stop_threads(struct runtime *runtime);
