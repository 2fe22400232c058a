/* SPDX-License-Identifier: MIT */
/* Loads a configuration with its devices and register map, and opens nothing. */
#include "ctl/common/load.h"

#include "drivers/field/field.h"

struct rest {
    struct field *field;
    const struct register_map *map;
    const char **devices;
};

static void read_rest(void *context, const struct load_context *source, struct errors *errors)
{
    struct rest *rest = context;

    rest->devices = POOL_NEW(&source->program->pool, const char *, source->point_count);
    for (size_t i = 0; i < source->point_count; i++) {
        const struct node *device = node_find(source->points[i].keys, "device");

        rest->devices[i] = device ? pool_strdup(&source->program->pool, device->text) : NULL;
    }
    field_read(&rest->field, source, errors);
    rest->map = register_map_read(source, errors);
}

static struct program *load(const char *path, struct rest *rest, struct errors *errors)
{
    struct program_extension extension = {read_rest, rest};
    struct program *program = program_load(path, PROGRAM_SIMULATED, &extension, errors);

    field_free(rest->field);
    return program;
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
