/* SPDX-License-Identifier: MIT */
/* Loads a configuration with its devices and register map, and opens nothing. */
#include "ctl/common/load.h"

#include "base/file_journal.h"
#include "drivers/field/field.h"

struct rest {
    struct field *field;
    const struct register_map *map;
    const char **devices;
    const struct program_extension *more; /* or NULL */
};

static void read_rest(void *context, const struct load_context *source, struct errors *errors)
{
    struct rest *rest = context;

    rest->devices = POOL_NEW(&source->program->pool, const char *, source->point_count);
    for (size_t i = 0; i < source->point_count; i++) {
        const struct node *device = node_find(source->points[i].keys, "device");

        rest->devices[i] = device ? pool_strdup(&source->program->pool, device->text) : NULL;
    }
    if (rest->more)
        rest->more->read(rest->more->context, source, errors);
    field_read(&rest->field, source, errors);
    rest->map = register_map_read(source, errors);
}

static struct program *load_set(struct file_set *files, struct rest *rest, struct errors *errors)
{
    struct program_extension extension = {read_rest, rest};

    file_set_use(files);

    struct program *program = program_load(files->path, PROGRAM_SIMULATED, &extension, errors);

    file_set_use(NULL);
    field_free(rest->field);
    return program;
}

static struct program *load(const char *path, struct rest *rest, struct errors *errors)
{
    struct pool pool = {0};
    struct file_set files = file_set_open(&pool, path, errors);
    struct program *program = load_set(&files, rest, errors);

    pool_free(&pool);
    return program;
}

struct program *load_offline_files(struct file_set *files, const struct program_extension *more,
                                   struct errors *errors)
{
    return load_set(files, &(struct rest){.more = more}, errors);
}

struct program *load_offline_with_map(const char *path, const struct register_map **map,
                                      struct errors *errors)
{
    struct rest rest = {0};
    struct program *program = load(path, &rest, errors);

    *map = rest.map;
    return program;
}

struct program *load_offline_with_devices(const char *path, const char *const **devices,
                                          struct errors *errors)
{
    struct rest rest = {0};
    struct program *program = load(path, &rest, errors);

    *devices = rest.devices;
    return program;
}

struct program *load_offline(const char *path, struct errors *errors)
{
    return load(path, &(struct rest){0}, errors);
}
