/* SPDX-License-Identifier: MIT */
/* Threads and locks. Stacks are small, since they are locked in memory; all signals are blocked. */
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>

/* Returns 0 or a negative errno. The name is cut to 15 characters. */
int thread_start(pthread_t *thread, const char *name, void *(*run)(void *context), void *context);

/* Returns -ETIMEDOUT if it has not ended by `deadline`. */
int thread_join(pthread_t thread, int64_t deadline);

/* Nobody will join it. */
void thread_detach(pthread_t thread);

void thread_set_name(pthread_t thread, const char *name);

/* Moves a thread to SCHED_FIFO, or with priority 0 back to the normal scheduler. */
int thread_set_priority(pthread_t thread, int priority);

/* With a cpu of -1, the thread may run wherever the caller may. */
int thread_set_cpu(pthread_t thread, int cpu);

/* Makes the calling thread's stack resident, and has its sleeps end on time. */
void thread_be_punctual(void);

/* Its holder inherits the priority of a thread that waits for it. */
struct mutex {
    pthread_mutex_t inner;
};

void mutex_init(struct mutex *mutex);
void mutex_destroy(struct mutex *mutex);
void mutex_lock(struct mutex *mutex);
void mutex_unlock(struct mutex *mutex);

struct condition {
    pthread_cond_t inner;
};

void condition_init(struct condition *condition);
void condition_destroy(struct condition *condition);
void condition_broadcast(struct condition *condition);

/* Returns false at the deadline. It may also return true for no reason. */
bool condition_wait(struct condition *condition, struct mutex *mutex, int64_t deadline);
