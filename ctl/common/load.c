/* SPDX-License-Identifier: MIT */
/* Loads a configuration with its devices and register map, and opens nothing. */
#include "ctl/common/load.h"

#include "drivers/field/field.h"

struct rest {
    struct field *field;
    const struct register_map *map;
};

static void read_rest(void *context, const struct load_context *source, struct errors *errors)
{
    struct rest *rest = context;

    field_read(&rest->field, source, errors);
    rest->map = register_map_read(source, errors);
}

struct program *load_offline_with_map(const char *path, const struct register_map **map,
                                      struct errors *errors)
{
    struct rest rest = {0};
    struct program_extension extension = {read_rest, &rest};
    struct program *program = program_load(path, PROGRAM_SIMULATED, &extension, errors);

    field_free(rest.field);
    *map = rest.map;
    return program;
}

struct program *load_offline(const char *path, struct errors *errors)
{
    const struct register_map *map;

    return load_offline_with_map(path, &map, errors);
}
