/* SPDX-License-Identifier: MIT */
/* The tick hook that publishes the samples of the tags. */
#include "daemon/modbus/modbus_image.h"

#include "engine/model/signals.h"
#include "registers/map.h"

struct task_image {
    struct tick_hook hook;
    ARRAY(uint32_t) cells;
    struct triple_buffer samples;
    bool filled; /* the main thread has seen a version */
};

struct tag_source {
    const double *setting;   /* of a writable tag, which reads that and never a force */
    struct task_image *task; /* NULL if its signal does not exist */
    size_t index;
};

struct modbus_image {
    struct task_image *tasks;
    size_t task_count;
    struct tag_source *tags;
};

static void publish(struct tick_hook *hook, const struct task *task)
{
    struct task_image *image = (struct task_image *)hook;
    struct sample *samples = triple_buffer_draft(&image->samples);

    for (size_t i = 0; i < image->cells.count; i++)
        samples[i] = task_read(task, image->cells.items[i]);
    triple_buffer_publish(&image->samples);
}

static bool sample(struct tick_hook *hook, struct task *task, UNUSED int64_t now)
{
    publish(hook, task);
    return false;
}

struct modbus_image *modbus_image_new(struct application *application)
{
    const struct program *program = application->program;
    const struct register_map *map = application->registers;
    struct pool *pool = &application->pool;
    struct modbus_image image = {POOL_NEW(pool, struct task_image, program->task_count),
                                 program->task_count,
                                 POOL_NEW(pool, struct tag_source, map->tags.count)};

    ARRAY_FOR_EACH (tag, map->tags) {
        struct task_image *task = &image.tasks[signal_task(tag->signal) - program->tasks];

        if (tag->exists && tag->writable) {
            image.tags[tag - map->tags.items].setting = signal_constant(tag->signal);
        } else if (tag->exists) {
            image.tags[tag - map->tags.items] = (struct tag_source){NULL, task, task->cells.count};
            ARRAY_PUSH(pool, task->cells, signal_cell(tag->signal));
        }
    }
    for (size_t i = 0; i < program->task_count; i++) {
        struct task_image *task = &image.tasks[i];

        if (task->cells.count == 0)
            continue;
        task->hook = (struct tick_hook){.sample = sample, .between_ticks = publish};
        triple_buffer_init(&task->samples, pool, task->cells.count * sizeof(struct sample));
        application_add_hook(application, &program->tasks[i], &task->hook);
    }
    return pool_copy(pool, &image, 1, sizeof image);
}

void modbus_image_refresh(struct modbus_image *image)
{
    for (struct task_image *task = image->tasks; task < image->tasks + image->task_count; task++)
        task->filled |= task->cells.count && triple_buffer_refresh(&task->samples);
}

struct sample modbus_image_get(void *image, size_t tag)
{
    struct tag_source source = ((const struct modbus_image *)image)->tags[tag];

    if (source.setting)
        return (struct sample){*source.setting};
    if (!source.task || !source.task->filled)
        return (struct sample){0, source.task ? QUALITY_STARTING : QUALITY_NO_VALUE};
    return ((const struct sample *)triple_buffer_current(&source.task->samples))[source.index];
}
