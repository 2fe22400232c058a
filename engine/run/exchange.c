/* SPDX-License-Identifier: MIT */
/* Publishes the signals of one task, and copies them into another. */
#include "engine/run/exchange.h"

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
    exchange_take(exchange, reader, 0);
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

void exchange_take(struct exchange *exchange, struct task *reader, int64_t now)
{
    triple_buffer_refresh(&exchange->buffer);

    const struct publication *publication = triple_buffer_current(&exchange->buffer);

    for (size_t i = 0; i < exchange->cells.count; i++)
        task_write(reader, exchange->cells.items[i].to,
                   publication->time < now ? publication->signals[i].after
                                           : publication->signals[i].before);
}
