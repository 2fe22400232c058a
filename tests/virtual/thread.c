/* SPDX-License-Identifier: MIT */
/* os/thread.h and os/wakeup.h as fibers, and the scheduler that moves virtual time on. */
#include "os/thread.h"

#include "base/macros.h"
#include "os/wakeup.h"
#include "tests/virtual/fiber.h"
#include "tests/virtual/parts.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define MAX_THREADS 128
#define PREEMPT_ONE_IN 16
#define STALL_ONE_IN 64

enum thread_state {
    THREAD_UNUSED,
    THREAD_ALIVE,
    THREAD_ENDED, /* and yet to be joined */
};

struct thread {
    int64_t wake_at;
    const void *channel; /* that it waits on */
    enum thread_state state;
    bool punctual, detached;
    unsigned mutexes;
    void *(*run)(void *context);
    void *context;
};

/* The first is the test's own. */
static struct thread threads[MAX_THREADS] = {{.state = THREAD_ALIVE}}, *current = threads;
static struct fiber fibers[MAX_THREADS];
static size_t thread_count = 1;
static struct machine_jitter jitter;
static int64_t now;

int64_t machine_time(void)
{
    return now;
}

static int64_t lateness(const struct thread *thread)
{
    if (thread == threads || !jitter.punctual)
        return 0;
    if (thread->punctual || thread->mutexes)
        return random_between(&machine_random, 1, jitter.punctual);
    return random_between(&machine_random, 1,
                          jitter.stall && random_one_in(&machine_random, STALL_ONE_IN)
                              ? jitter.stall
                              : jitter.normal);
}

static void run_earliest(void)
{
    struct thread *before = current, *next = threads;
    int error = errno;

    for (struct thread *thread = threads + 1; thread < threads + thread_count; thread++)
        if (thread->state == THREAD_ALIVE && thread->wake_at <= next->wake_at)
            next = thread;
    if (next->wake_at == CLOCK_NEVER)
        abort(); /* all wait for ever */
    now = next->wake_at;
    current = next;
    if (next != before)
        fiber_switch(&fibers[before - threads], &fibers[next - threads]);
    errno = error;
}

bool machine_wait(const void *channel, int64_t deadline)
{
    current->channel = channel;
    current->wake_at =
        deadline == CLOCK_NEVER ? deadline : (deadline > now ? deadline : now) + lateness(current);
    run_earliest();

    bool woken = channel && !current->channel;

    current->channel = NULL;
    return woken;
}

void machine_wake(const void *channel)
{
    for (struct thread *thread = threads; thread < threads + thread_count; thread++) {
        if (thread->channel != channel || thread->state != THREAD_ALIVE)
            continue;

        int64_t wake_at = now + lateness(thread);

        thread->channel = NULL;
        thread->wake_at = wake_at < thread->wake_at ? wake_at : thread->wake_at;
    }
}

void machine_sleep(int64_t duration)
{
    machine_wait(NULL, now + duration);
}

void machine_preempt(void)
{
    if (current != threads && jitter.punctual && random_one_in(&machine_random, PREEMPT_ONE_IN))
        machine_wait(NULL, now);
}

void threads_abandon(void)
{
    memset(threads + 1, 0, (thread_count - 1) * sizeof *threads);
    thread_count = 1;
}

void threads_leave_if_abandoned(void)
{
    if (current->state != THREAD_ALIVE)
        run_earliest();
}

void threads_begin(struct machine_jitter wanted)
{
    threads_abandon();
    jitter = wanted;
    now = 0;
}

static void live(void)
{
    current->run(current->context);
    current->state = current->detached ? THREAD_UNUSED : THREAD_ENDED;
    machine_wake(current);
    run_earliest();
}

int thread_start(pthread_t *thread, UNUSED const char *name, void *(*run)(void *context),
                 void *context)
{
    size_t index = 1;

    while (index < thread_count && threads[index].state != THREAD_UNUSED)
        index++;
    if (index == MAX_THREADS)
        return -EAGAIN;
    thread_count += index == thread_count;
    threads[index] = (struct thread){.state = THREAD_ALIVE, .run = run, .context = context};
    threads[index].wake_at = now + lateness(&threads[index]);
    fiber_reset(&fibers[index], &fibers[current - threads], live);
    *thread = (pthread_t)index;
    machine_preempt();
    return 0;
}

int thread_join(pthread_t thread, int64_t deadline)
{
    struct thread *joined = &threads[(size_t)thread];

    if (joined->state == THREAD_ALIVE)
        machine_wait(joined, machine_deadline(deadline));
    if (joined->state == THREAD_ALIVE)
        return -ETIMEDOUT;
    joined->state = THREAD_UNUSED;
    return 0;
}

void thread_detach(pthread_t thread)
{
    struct thread *detached = &threads[(size_t)thread];

    detached->detached = true;
    if (detached->state == THREAD_ENDED)
        detached->state = THREAD_UNUSED;
}

void thread_set_name(UNUSED pthread_t thread, UNUSED const char *name)
{
}

int thread_set_priority(UNUSED pthread_t thread, UNUSED int priority)
{
    return 0;
}

int thread_set_cpu(UNUSED pthread_t thread, UNUSED int cpu)
{
    return 0;
}

void thread_be_punctual(void)
{
    current->punctual = true;
}

bool machine_is_punctual(void)
{
    return current->punctual;
}

enum {
    MUTEX_FREE,
    MUTEX_HELD,
    MUTEX_WANTED,
};

static unsigned char *state_of(struct mutex *mutex)
{
    return (unsigned char *)mutex;
}

void mutex_init(struct mutex *mutex)
{
    *state_of(mutex) = MUTEX_FREE;
}

void mutex_destroy(struct mutex *mutex)
{
    if (*state_of(mutex) != MUTEX_FREE)
        abort();
}

void mutex_lock(struct mutex *mutex)
{
    machine_preempt();
    while (*state_of(mutex) != MUTEX_FREE) {
        *state_of(mutex) = MUTEX_WANTED;
        machine_wait(mutex, CLOCK_NEVER);
    }
    *state_of(mutex) = MUTEX_HELD;
    current->mutexes++;
}

void mutex_unlock(struct mutex *mutex)
{
    if (*state_of(mutex) == MUTEX_FREE)
        abort();
    if (*state_of(mutex) == MUTEX_WANTED)
        machine_wake(mutex);
    *state_of(mutex) = MUTEX_FREE;
    current->mutexes--;
}

void condition_init(UNUSED struct condition *condition)
{
}

void condition_destroy(UNUSED struct condition *condition)
{
}

void condition_broadcast(struct condition *condition)
{
    machine_wake(condition);
}

bool condition_wait(struct condition *condition, struct mutex *mutex, int64_t deadline)
{
    deadline = machine_deadline(deadline);
    if (deadline <= now)
        return false;
    mutex_unlock(mutex);

    bool woken = machine_wait(condition, deadline);

    mutex_lock(mutex);
    return woken;
}

void wakeup_signal(struct wakeup *wakeup)
{
    atomic_store_explicit(&wakeup->state, true, memory_order_relaxed);
    machine_wake(wakeup);
    machine_preempt();
}

bool wakeup_wait(struct wakeup *wakeup, int64_t deadline)
{
    deadline = machine_deadline(deadline);
    if (!atomic_load_explicit(&wakeup->state, memory_order_relaxed) && deadline > now)
        machine_wait(wakeup, deadline);

    bool signalled = atomic_load_explicit(&wakeup->state, memory_order_relaxed);

    atomic_store_explicit(&wakeup->state, false, memory_order_relaxed);
    return signalled;
}
