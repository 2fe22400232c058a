/* SPDX-License-Identifier: MIT */
/* Builds the tree from the daemon's Catalog, and from the devices of its Status. */
#include "opcua/plant/catalog.h"

#include "base/text.h"

#include <math.h>
#include <string.h>

/* Each attempt that fails was overtaken by a reload. */
#define MOST_ATTEMPTS 3

const struct entry catalog_folders[2] = {
    {ENTRY_PLANT_FOLDER, "folder:plant", "Plant", "loops, blocks and pins"},
    {ENTRY_ALARMS_FOLDER, "folder:alarms", "Alarms", "the alarm list"},
};

struct builder {
    struct catalog *catalog;
    struct link *link;
    struct answer *answer;
    struct pool *pool;
    struct entry *plant, *alarms;
    bool is_complete;
};

static const char *copy_text(struct builder *builder, const json_t *object, const char *name)
{
    return pool_strdup(builder->pool, json_string_value(json_object_get(object, name)));
}

static struct entry *add_entry(struct builder *builder, struct entry given)
{
    struct entry *entry = pool_copy(builder->pool, &given, 1, sizeof given), *parent = given.parent;

    name_table_add(&builder->catalog->ids, builder->pool, NULL, entry->id, entry);
    if (parent) {
        *(parent->last_child ? &parent->last_child->next : &parent->first_child) = entry;
        parent->last_child = entry;
    }
    return entry;
}

static void add_alarm(struct builder *builder, const char *name, const char *description)
{
    add_entry(builder, (struct entry){ENTRY_ALARM, pool_printf(builder->pool, "alarm:%s", name),
                                      name, description, .parent = builder->alarms});
}

static const char *const *copy_choices(struct builder *builder, const json_t *list)
{
    const char **choices = POOL_NEW(builder->pool, const char *, json_array_size(list) + 1);

    for (size_t i = 0; i < json_array_size(list); i++)
        choices[i] = pool_strdup(builder->pool, json_string_value(json_array_get(list, i)));
    return choices;
}

static enum signal_kind kind_named(const char *name)
{
    static const char *const names[] = {
        [SIGNAL_NUMBER] = "number",   [SIGNAL_INTEGER] = "integer", [SIGNAL_TIME] = "time",
        [SIGNAL_BOOLEAN] = "boolean", [SIGNAL_CHOICE] = "choice",   NULL};
    int kind = word_index(names, strcmp(name, "momentary") == 0 ? "boolean" : name);

    return kind < 0 ? SIGNAL_NUMBER : (enum signal_kind)kind;
}

static void add_signal(struct builder *builder, struct entry *block, const char *block_name,
                       const json_t *pin)
{
    struct signal *signal = POOL_NEW(builder->pool, struct signal, 1);
    const char *id = pool_printf(builder->pool, "%s.%s", block_name, member_text(pin, "name")),
               *name = id + strlen(block_name) + 1, *description = copy_text(builder, pin, "doc");
    const json_t *range = json_object_get(pin, "range");
    double ends[2] = {json_number_value(json_array_get(range, 0)),
                      json_number_value(json_array_get(range, 1))};

    if (name_equal(name, "out") && block->description)
        description = block->description;
    *signal = (struct signal){
        add_entry(builder, (struct entry){ENTRY_SIGNAL, id, name, description, .signal = signal,
                                          .parent = block}),
        builder->catalog->signals.count,
        kind_named(member_text(pin, "kind")),
        .unit = copy_text(builder, pin, "unit"),
        .infinity = copy_text(builder, pin, "infinity"),
        .minus_infinity = copy_text(builder, pin, "minus_infinity"),
        .right = copy_text(builder, pin, "right"),
        .has_range = ends[0] != ends[1],
        .low = fmin(ends[0], ends[1]),
        .high = fmax(ends[0], ends[1]),
    };
    if (signal->kind == SIGNAL_CHOICE)
        signal->choices = copy_choices(builder, json_object_get(pin, "choices"));
    if (signal->kind == SIGNAL_TIME)
        signal->unit = "s";
    ARRAY_PUSH(builder->pool, builder->catalog->signals, signal);

    /* A template's pin of that name has come earlier, and keeps it. */
    if (name_equal(name, "out"))
        name_table_add(&builder->catalog->ids, builder->pool, NULL, block_name, signal->entry);
}

static void add_block(struct builder *builder, const json_t *item)
{
    const char *id = pool_printf(builder->pool, "block:%s", member_text(item, "name")),
               *name = strchr(id, ':') + 1, *dot = strrchr(id, '.');
    struct entry *parent =
        dot ? name_table_find(&builder->catalog->ids, NULL, id, (size_t)(dot - id))
            : builder->plant;
    struct entry *block =
        add_entry(builder, (struct entry){ENTRY_BLOCK, id, dot ? dot + 1 : name,
                                          copy_text(builder, item, "description"),
                                          copy_text(builder, item, "type"),
                                          .parent = parent ? parent : builder->plant});
    const json_t *pins = json_object_get(item, "pins");

    for (size_t i = 0; i < json_array_size(pins); i++)
        add_signal(builder, block, name, json_array_get(pins, i));
    if (member_is_true(item, "is_alarm"))
        add_alarm(builder, name, block->description);
}

/* The reply lasts until the next call. */
static const json_t *ask(struct builder *builder, const char *method, json_t *parameters)
{
    answer_free(builder->answer);
    return link_read(builder->link, method, parameters, builder->answer) ? builder->answer->reply
                                                                         : NULL;
}

static bool add_device_alarms(struct builder *builder)
{
    const json_t *status = ask(builder, "Status", json_object()),
                 *devices = json_object_get(status, "devices");

    for (size_t i = 0; i < json_array_size(devices); i++) {
        const json_t *device = json_array_get(devices, i);

        add_alarm(builder, pool_printf(builder->pool, "device:%s", member_text(device, "name")),
                  copy_text(builder, device, "description"));
    }
    return status;
}

static void build(void *context)
{
    struct builder *builder = context;
    struct catalog *catalog = builder->catalog;
    json_int_t start = 0;

    builder->plant = add_entry(builder, catalog_folders[ENTRY_PLANT_FOLDER]);
    builder->alarms = add_entry(builder, catalog_folders[ENTRY_ALARMS_FOLDER]);
    do {
        const json_t *part = ask(builder, "Catalog", json_pack("{s:I}", "start", start)),
                     *blocks = json_object_get(part, "blocks");

        if (!catalog->generation)
            catalog->generation = copy_text(builder, part, "generation");
        if (!catalog->generation ||
            strcmp(catalog->generation, member_text(part, "generation")) != 0)
            return;
        for (size_t i = 0; i < json_array_size(blocks); i++)
            add_block(builder, json_array_get(blocks, i));
        start = json_integer_value(json_object_get(part, "next"));
    } while (start > 0);
    builder->is_complete = add_device_alarms(builder);
}

bool catalog_fetch(struct catalog *catalog, struct link *link, struct answer *answer)
{
    for (int attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        struct builder builder = {catalog, link, answer, &catalog->pool};

        if (!pool_try(build, &builder))
            errors_out_of_memory(&answer->errors);
        if (builder.is_complete)
            return true;
        catalog_free(catalog);
        if (answer->result != CLIENT_DONE || answer->errors.count)
            break;
    }
    return false;
}

void catalog_free(struct catalog *catalog)
{
    pool_free(&catalog->pool);
    *catalog = (struct catalog){0};
}

const struct entry *catalog_find(const struct catalog *catalog, const char *id, size_t length)
{
    for (size_t i = 0; !catalog->generation && i < COUNT_OF(catalog_folders); i++)
        if (strlen(catalog_folders[i].id) == length &&
            memcmp(catalog_folders[i].id, id, length) == 0)
            return &catalog_folders[i];
    return memchr(id, '\0', length) ? NULL : name_table_find(&catalog->ids, NULL, id, length);
}
