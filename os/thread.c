/* SPDX-License-Identifier: MIT */
/* Threads and locks on POSIX threads. */
#include "os/thread.h"

#include "os/clock.h"

#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>

#define RESIDENT_STACK (48 * 1024)
#define SMALLEST_PAGE 4096

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define STACK_SIZE ((size_t)2048 * 1024)
#else
#define STACK_SIZE ((size_t)256 * 1024)
#endif

int thread_start(pthread_t *thread, const char *name, void *(*run)(void *context), void *context)
{
    pthread_attr_t attributes;
    sigset_t all, before;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);

    int failure = pthread_create(thread, &attributes, run, context);

    pthread_attr_destroy(&attributes);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (failure)
        return -failure;
    thread_set_name(*thread, name);
    return 0;
}

/* pthread_timedjoin_np() would go by the wall clock, which may be set. */
int thread_join(pthread_t thread, int64_t deadline)
{
    if (deadline == CLOCK_NEVER)
        return -pthread_join(thread, NULL);
    while (pthread_tryjoin_np(thread, NULL) == EBUSY) {
        if (clock_now() >= deadline)
            return -ETIMEDOUT;
        clock_sleep_until(clock_now() + NS_PER_MS);
    }
    return 0;
}

void thread_set_name(pthread_t thread, const char *name)
{
    char short_name[16];

    snprintf(short_name, sizeof short_name, "%.15s", name);
    pthread_setname_np(thread, short_name);
}

int thread_set_priority(pthread_t thread, int priority)
{
    struct sched_param parameters = {.sched_priority = priority};

    return -pthread_setschedparam(thread, priority ? SCHED_FIFO : SCHED_OTHER, &parameters);
}

int thread_set_cpu(pthread_t thread, int cpu)
{
    cpu_set_t set;

    CPU_ZERO(&set);
    if (cpu >= 0)
        CPU_SET(cpu, &set);
    else
        sched_getaffinity(0, sizeof set, &set);
    return -pthread_setaffinity_np(thread, sizeof set, &set);
}

void thread_detach(pthread_t thread)
{
    pthread_detach(thread);
}

void thread_be_punctual(void)
{
    volatile char stack[RESIDENT_STACK];

    for (size_t i = 0; i < sizeof stack; i += SMALLEST_PAGE)
        stack[i] = 0;
    /* Without SCHED_FIFO the kernel would otherwise let each sleep run 50 us over. */
    prctl(PR_SET_TIMERSLACK, 1UL);
}

void mutex_init(struct mutex *mutex)
{
    pthread_mutexattr_t inheriting;

    pthread_mutexattr_init(&inheriting);
    pthread_mutexattr_setprotocol(&inheriting, PTHREAD_PRIO_INHERIT);
    if (pthread_mutex_init(&mutex->inner, &inheriting) != 0)
        pthread_mutex_init(&mutex->inner, NULL);
    pthread_mutexattr_destroy(&inheriting);
}

void mutex_destroy(struct mutex *mutex)
{
    pthread_mutex_destroy(&mutex->inner);
}

void mutex_lock(struct mutex *mutex)
{
    pthread_mutex_lock(&mutex->inner);
}

void mutex_unlock(struct mutex *mutex)
{
    pthread_mutex_unlock(&mutex->inner);
}

void condition_init(struct condition *condition)
{
    pthread_condattr_t monotonic;

    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&condition->inner, &monotonic);
    pthread_condattr_destroy(&monotonic);
}

void condition_destroy(struct condition *condition)
{
    pthread_cond_destroy(&condition->inner);
}

void condition_broadcast(struct condition *condition)
{
    pthread_cond_broadcast(&condition->inner);
}

bool condition_wait(struct condition *condition, struct mutex *mutex, int64_t deadline)
{
    struct timespec until = ns_to_timespec(deadline);

    if (deadline == CLOCK_NEVER)
        return pthread_cond_wait(&condition->inner, &mutex->inner) == 0;
    return pthread_cond_timedwait(&condition->inner, &mutex->inner, &until) == 0;
}
