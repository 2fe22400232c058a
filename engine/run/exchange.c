/* SPDX-License-Identifier: MIT */
/* Publishes the signals of one task, and copies them into another. */
#include "engine/run/exchange.h"

#include "base/nanoseconds.h"

/* A task that has not ticked for this long, beyond three cycles, is taken for stuck. */
#define STUCK_TIME (5 * NS_PER_S)

struct publication {
    int64_t time;
    struct {
        struct sample before, after; /* the tick at that time */
    } signals[];
};

void exchange_open(struct exchange *exchange, struct pool *pool, const struct task *writer,
                   struct task *reader)
{
    const struct publication *layout = NULL;

    triple_buffer_init(&exchange->buffer, pool,
                       sizeof *layout + exchange->cells.count * sizeof layout->signals[0]);
    exchange->last = POOL_NEW(pool, struct sample, exchange->cells.count);
    exchange_publish(exchange, writer, -1);
    exchange->timeout = 3 * writer->cycle + STUCK_TIME;
    exchange_take(exchange, reader, 0);
    exchange->first_take = -1;
}

void exchange_publish(struct exchange *exchange, const struct task *writer, int64_t now)
{
    struct publication *publication = triple_buffer_draft(&exchange->buffer);

    publication->time = now;
    for (size_t i = 0; i < exchange->cells.count; i++) {
        publication->signals[i].before = exchange->last[i];
        exchange->last[i] = task_read(writer, exchange->cells.items[i].from);
        publication->signals[i].after = exchange->last[i];
    }
    triple_buffer_publish(&exchange->buffer);
}

static void give_up_waiting(const struct exchange *exchange, struct task *reader)
{
    ARRAY_FOR_EACH (cell, exchange->cells)
        if (quality_is_starting(reader->quality[cell->to]))
            reader->quality[cell->to] = QUALITY_NO_VALUE;
}

void exchange_take(struct exchange *exchange, struct task *reader, int64_t now)
{
    triple_buffer_refresh(&exchange->buffer);

    const struct publication *publication = triple_buffer_current(&exchange->buffer);

    for (size_t i = 0; i < exchange->cells.count; i++)
        task_write(reader, exchange->cells.items[i].to,
                   publication->time < now ? publication->signals[i].after
                                           : publication->signals[i].before);
    if (UNLIKELY(exchange->first_take < 0))
        exchange->first_take = now;
    if (UNLIKELY(now - publication->time > exchange->timeout) &&
        now - exchange->first_take > exchange->timeout)
        give_up_waiting(exchange, reader);
}
