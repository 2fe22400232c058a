/* SPDX-License-Identifier: MIT */
/* Formats the log's lines, and queues them for the thread that writes them. */
#include "base/log.h"

#include "base/text.h"
#include "os/clock.h"
#include "os/log_sink.h"
#include "os/thread.h"

#include <inttypes.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MAX_FIELD 1100

/* Room for some 50,000 lines. Debug lines get a small part, and so never displace the others. */
#define QUEUE_BYTES ((size_t)16 << 20)
#define DEBUG_BYTES (QUEUE_BYTES / 16)

#define FLUSH_TIMEOUT NS_PER_S
#define STALL_TIME (3 * NS_PER_S)

struct line {
    struct line *next;
    int64_t time;
    uint64_t lost_after; /* lines that found no room behind this one */
    size_t size;
    char fields[]; /* each ends with a NUL */
};

struct draft {
    size_t size, count;
    char fields[LOG_SINK_MAX_FIELDS * MAX_FIELD];
};

/* The lock guards all but `running`. It is never held during a write. */
static struct queue {
    bool running, stopping;
    pthread_t thread;
    struct mutex lock;
    struct condition work, progress;
    struct line *first, *last; /* the first stays until it has been written */
    size_t bytes;
    uint64_t queued, written;
    uint64_t overdue; /* a flush has given up on this many lines */
    void (*observe)(void *context, const char *fields, size_t size);
    void *observer;
} queue;

static atomic_bool debugging;

void log_set_observer(void (*observe)(void *context, const char *fields, size_t size),
                      void *context)
{
    mutex_lock(&queue.lock);
    queue.observe = observe;
    queue.observer = context;
    mutex_unlock(&queue.lock);
}

bool log_is_debugging(void)
{
    return atomic_load_explicit(&debugging, memory_order_relaxed);
}

void log_set_debugging(bool on)
{
    debugging = on;
}

static void add_field(struct draft *draft, const char *name, const char *value)
{
    char *field = &draft->fields[draft->size];

    snprintf(field, MAX_FIELD, "%.64s=%.1024s", name, value);
    text_make_printable(field);
    draft->size += strlen(field) + 1;
    draft->count++;
}

static void write_fields(const char *fields, size_t size)
{
    const char *list[LOG_SINK_MAX_FIELDS];
    size_t count = 0;

    for (const char *field = fields; field < fields + size; field += strlen(field) + 1)
        list[count++] = field;
    log_sink_write(list, count);
}

static void report_loss(uint64_t lines)
{
    char message[100];

    snprintf(message, sizeof message,
             "MESSAGE=%" PRIu64 " lines of this log are lost: nobody was reading it", lines);
    log_sink_write((const char *const[]){message, "PRIORITY=3"}, 2);
}

static void *run_writer(UNUSED void *context)
{
    mutex_lock(&queue.lock);
    while (queue.first || !queue.stopping) {
        struct line *line = queue.first;

        if (!line) {
            condition_wait(&queue.work, &queue.lock, CLOCK_NEVER);
            continue;
        }
        mutex_unlock(&queue.lock);
        write_fields(line->fields, line->size);
        mutex_lock(&queue.lock);
        for (uint64_t lost; (lost = line->lost_after); mutex_lock(&queue.lock)) {
            line->lost_after = 0;
            mutex_unlock(&queue.lock);
            report_loss(lost);
        }
        queue.first = line->next;
        queue.bytes -= sizeof *line + line->size;
        queue.written++;
        free(line);
        condition_broadcast(&queue.progress);
    }
    mutex_unlock(&queue.lock);
    return NULL;
}

static void enqueue(const struct draft *draft, bool is_debug)
{
    size_t limit = is_debug ? DEBUG_BYTES : QUEUE_BYTES;
    struct line *line = malloc(sizeof *line + draft->size);

    if (line) {
        *line = (struct line){.time = clock_now(), .size = draft->size};
        memcpy(line->fields, draft->fields, draft->size);
    }
    mutex_lock(&queue.lock);
    if (queue.observe && !is_debug)
        queue.observe(queue.observer, draft->fields, draft->size);
    if (line && queue.bytes < limit) {
        *(queue.first ? &queue.last->next : &queue.first) = line;
        queue.last = line;
        queue.bytes += sizeof *line + line->size;
        queue.queued++;
        condition_broadcast(&queue.work);
        line = NULL;
    } else if (queue.first) {
        queue.last->lost_after++;
    }
    mutex_unlock(&queue.lock);
    free(line);
}

__attribute__((format(printf, 3, 0))) static void emit(int priority, const char *const *fields,
                                                       const char *format, va_list arguments)
{
    char message[MAX_FIELD];
    struct draft draft;

    if (priority == LOG_DEBUG && !log_is_debugging())
        return;
    draft.size = draft.count = 0;
    vsnprintf(message, sizeof message, format, arguments);
    add_field(&draft, "MESSAGE", message);
    add_field(&draft, "PRIORITY", (char[]){(char)('0' + priority), '\0'});
    for (; fields && *fields && draft.count < LOG_SINK_MAX_FIELDS; fields += 2)
        add_field(&draft, fields[0], fields[1]);
    if (queue.running)
        enqueue(&draft, priority == LOG_DEBUG);
    else
        write_fields(draft.fields, draft.size);
}

void log_message(int priority, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    emit(priority, NULL, format, arguments);
    va_end(arguments);
}

void log_event(int priority, const char *const *fields, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    emit(priority, fields, format, arguments);
    va_end(arguments);
}

int log_start_writer(void)
{
    queue = (struct queue){0};
    mutex_init(&queue.lock);
    condition_init(&queue.work);
    condition_init(&queue.progress);

    int failure = thread_start(&queue.thread, "log", run_writer, NULL);

    queue.running = !failure;
    return failure;
}

bool log_flush(void)
{
    if (!queue.running)
        return true;
    mutex_lock(&queue.lock);

    uint64_t goal = queue.queued;
    int64_t deadline = clock_now() + FLUSH_TIMEOUT;

    while (queue.written < goal && queue.written >= queue.overdue)
        if (!condition_wait(&queue.progress, &queue.lock, deadline))
            queue.overdue = goal;

    bool written = queue.written >= goal;

    mutex_unlock(&queue.lock);
    return written;
}

bool log_is_stalled(void)
{
    if (!queue.running)
        return false;
    mutex_lock(&queue.lock);

    bool stalled = queue.first &&
                   (clock_now() - queue.first->time >= STALL_TIME || queue.bytes >= QUEUE_BYTES);

    mutex_unlock(&queue.lock);
    return stalled;
}

void log_stop_writer(void)
{
    if (!queue.running || !log_flush())
        return;
    mutex_lock(&queue.lock);
    queue.stopping = true;
    condition_broadcast(&queue.work);
    mutex_unlock(&queue.lock);
    thread_join(queue.thread, clock_now() + FLUSH_TIMEOUT);
}
