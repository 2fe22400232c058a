/* SPDX-License-Identifier: MIT */
/* Reads the definitions of templates, and finds a type by its name. */
#include "engine/load/catalog.h"

#include "base/embedded.h"
#include "base/options.h"
#include "base/spelling.h"
#include "base/text.h"
#include "blocks/synonyms.h"
#include "engine/config/configuration.h"
#include "engine/model/pin_value.h"
#include "engine/model/signals.h"

#include <string.h>

#define MAX_NAME_LENGTH 63
#define MAX_TEMPLATE_PINS 1000

extern const struct embedded_file built_in_templates[];

struct template_keys {
    const char *description, *notes, *family;
    struct node *inputs, *outputs, *blocks, *replaces;
};

static const struct key_option template_options[] = {
    OPTION(struct template_keys, description, TEXT, "one line on what it is"),
    OPTION(struct template_keys, notes, TEXT, "more on how it behaves"),
    OPTION(struct template_keys, family, TEXT, "its section of the block reference"),
    OPTION(struct template_keys, inputs, GROUP, "its input pins, with their defaults"),
    OPTION(struct template_keys, outputs, GROUP, "its output pins, with their expressions"),
    OPTION(struct template_keys, blocks, GROUP, "what it is made of"),
    OPTION(struct template_keys, replaces, LIST, "the vendors' functions that it stands for"),
    {0},
};

/* The long form of a pin: gain = { value = 2; min = 0; description = "..."; }. */
struct pin_keys {
    struct node *value;
    const char *description, *word;
    int kind;
    bool operable;
    double min, max;
};

/* In the order of enum pin_kind, but for the last, which is a number. */
#define KIND_INT16 (PIN_TIME + 1)
static const char *const pin_kinds[] = {"number", "boolean", "integer", "time", "int16", NULL};

static const struct key_option pin_options[] = {
    OPTION(struct pin_keys, value, ANY, "an input's default, or an output's expression"),
    OPTION(struct pin_keys, description, TEXT, "what it means"),
    OPTION(struct pin_keys, kind, CHOICE, "what it carries", .choices = pin_kinds),
    OPTION(struct pin_keys, word, TEXT, "a word that it takes, and hands on to a pin inside"),
    OPTION(struct pin_keys, operable, FLAG, "whether operators may set it, whatever it feeds"),
    OPTION(struct pin_keys, min, NUMBER, "its lowest value", .preset = -INFINITY),
    OPTION(struct pin_keys, max, NUMBER, "its highest value", .preset = INFINITY),
    {0},
};

bool name_check(const struct node *node, struct errors *errors)
{
    const char *fault = strchr(node->name, '-')           ? "'-' would be read as minus; use '_'"
                        : expression_reserves(node->name) ? "expressions use that word"
                        : strlen(node->name) > MAX_NAME_LENGTH ? "a name has at most 63 characters"
                                                               : NULL;

    if (fault) {
        errors_add(errors, node->place, "'%.80s' cannot be a name", node->name);
        errors_hint(errors, "%s", fault);
    }
    return !fault;
}

/* For the manual, and a wired input before the first tick. Each use reads its defaults anew. */
static double preset_of(const struct pin *pin, const struct node *value)
{
    struct errors ignored = {0};
    double preset = value->kind == NODE_NUMBER || value->kind == NODE_BOOLEAN ? value->number : NAN;

    if (value->kind == NODE_TEXT &&
        !pin_read_constant(pin, value->text, &preset, "", NOWHERE, &ignored))
        preset = NAN;
    errors_free(&ignored);
    return preset;
}

static void read_pin(struct catalog *catalog, struct block_template *definition, struct node *node,
                     enum pin_role role)
{
    size_t index = definition->type.size / sizeof(double);
    struct pin *pin = (struct pin *)&definition->type.pins[index];
    struct pin_keys keys;

    options_read(node->kind == NODE_GROUP ? node : NULL, pin_options, &keys, catalog->errors);
    if (node->kind == NODE_GROUP)
        node_reject_untaken(node, "a template's pin", NULL, catalog->errors);
    else
        keys.value = node;
    if (!keys.value && role == PIN_OUTPUT)
        node_report_missing(node, "value", "the expression that it gives", catalog->errors);
    if (pin_find(definition->type.pins, node->name, strlen(node->name)) ||
        (role == PIN_INPUT && node_find(definition->blocks, node->name))) {
        errors_add(catalog->errors, node->place, "template '%s' has two things named '%s'",
                   definition->type.name, node->name);
        errors_hint(catalog->errors, "an input cannot share its name with an output or a block");
    }
    name_check(node, catalog->errors);

    *pin = (struct pin){
        .name = pool_strdup(catalog->pool, node->name),
        .doc = pool_strdup(catalog->pool, keys.description ? keys.description : ""),
        .offset = definition->type.size,
        .role = role,
        .kind = keys.value && keys.value->kind == NODE_BOOLEAN ? PIN_BOOLEAN
                : keys.kind == KIND_INT16                      ? PIN_NUMBER
                                                               : (enum pin_kind)keys.kind,
        .access = node->kind != NODE_GROUP || !node_find(node, "operable") ? PIN_ACCESS_IMPLIED
                  : keys.operable                                          ? PIN_OPERABLE
                                                                           : PIN_NOT_OPERABLE,
        .is_int16 = keys.kind == KIND_INT16,
        .min = keys.kind == PIN_TIME && isinf(keys.min) ? 0 : keys.min,
        .max = keys.max,
        .word = role == PIN_INPUT ? pool_strdup(catalog->pool, keys.word) : NULL,
        .required = !keys.value,
    };
    pin->limited = isfinite(pin->min) || isfinite(pin->max);
    if (role == PIN_INPUT && keys.value)
        pin->preset = preset_of(pin, keys.value);
    definition->values[index] = keys.value;
    definition->type.size += sizeof(double);
}

static const struct block_origin *read_origins(struct catalog *catalog, const struct node *list)
{
    struct block_origin *origins =
        POOL_NEW(catalog->pool, struct block_origin, node_count(list) + 1);
    size_t count = 0;

    NODE_FOR_EACH (row, list) {
        const struct node *manual = row->first, *name = manual ? manual->next : NULL,
                          *how = name ? name->next : NULL;

        if (how && manual->text && name->text && how->text)
            origins[count++] = (struct block_origin){pool_strdup(catalog->pool, manual->text),
                                                     pool_strdup(catalog->pool, name->text),
                                                     pool_strdup(catalog->pool, how->text)};
        else
            errors_add(catalog->errors, row->place,
                       "each item of 'replaces' is a list of three texts: manual, name, how");
    }
    return origins;
}

static void read_template(struct catalog *catalog, struct node *node, bool built_in)
{
    struct template_keys keys;

    if (!node_expect(node, NODE_GROUP, catalog->errors))
        return;
    options_read(node, template_options, &keys, catalog->errors);
    node_reject_untaken(node, "a template", NULL, catalog->errors);

    size_t pin_count = node_count(keys.inputs) + node_count(keys.outputs);

    if (pin_count > MAX_TEMPLATE_PINS) {
        errors_add(catalog->errors, node->place, "template '%s' has more than %d pins", node->name,
                   MAX_TEMPLATE_PINS);
        return;
    }

    struct block_template *definition = POOL_NEW(catalog->pool, struct block_template, 1);

    *definition = (struct block_template){
        .type.name = pool_strdup(catalog->pool, node->name),
        .type.family = pool_strdup(catalog->pool, keys.family ? keys.family : "templates"),
        .type.summary = pool_strdup(catalog->pool, keys.description ? keys.description : ""),
        .type.doc = pool_strdup(catalog->pool, keys.notes),
        .type.pins = POOL_NEW(catalog->pool, struct pin, pin_count + 1),
        .type.replaces = read_origins(catalog, keys.replaces),
        .type.is_library_template = built_in,
        .values = POOL_NEW(catalog->scratch, struct node *, pin_count),
        .blocks = keys.blocks,
        .place = node->place,
    };
    NODE_FOR_EACH (input, keys.inputs)
        read_pin(catalog, definition, input, PIN_INPUT);
    NODE_FOR_EACH (output, keys.outputs)
        read_pin(catalog, definition, output, PIN_OUTPUT);
    ARRAY_PUSH(catalog->scratch, catalog->templates, definition);
    name_table_add(&catalog->names, catalog->scratch, built_in ? built_in_templates : NULL,
                   definition->type.name, definition);
}

void catalog_add_templates(struct catalog *catalog, struct node *templates)
{
    NODE_FOR_EACH (node, templates)
        read_template(catalog, node, false);
}

static void read_built_in(struct catalog *catalog, const struct embedded_file *file)
{
    if (name_table_find(&catalog->files_read, file, "", 0))
        return;
    name_table_add(&catalog->files_read, catalog->scratch, file, "", catalog);

    struct node *templates =
        node_find(configuration_parse(catalog->scratch, file->name, file->text, catalog->errors),
                  "templates");

    NODE_FOR_EACH (node, templates)
        read_template(catalog, node, true);
}

void catalog_add_built_ins(struct catalog *catalog)
{
    for (const struct embedded_file *file = built_in_templates; file->name; file++)
        read_built_in(catalog, file);
}

/* Parsing all the files would be most of the work of loading a small configuration. */
static const struct block_type *find_built_in(struct catalog *catalog, const char *name)
{
    for (const struct embedded_file *file = built_in_templates; file->name; file++)
        if (name_equal_n(name, file->name, strcspn(file->name, ".")))
            read_built_in(catalog, file);
    if (!name_table_find(&catalog->names, built_in_templates, name, strlen(name)))
        catalog_add_built_ins(catalog);
    return name_table_find(&catalog->names, built_in_templates, name, strlen(name));
}

const struct block_type *catalog_find(struct catalog *catalog, const char *name, bool built_in_only)
{
    const struct block_template *own = name_table_find(&catalog->names, NULL, name, strlen(name));

    if (own && !built_in_only)
        return &own->type;
    for (const struct block_type *const *type = block_types; *type; type++)
        if (name_equal((*type)->name, name))
            return *type;
    return find_built_in(catalog, name);
}

void catalog_hint(struct catalog *catalog, const char *name)
{
    struct spelling spelling = {.word = name, .too_many_to_list = true};
    const char *meant = synonyms_meant(catalog->scratch, name);

    if (meant) {
        errors_hint(catalog->errors, "did you mean %s?", meant);
        return;
    }
    for (const struct block_type *const *type = block_types; *type; type++)
        spelling_offer(&spelling, (*type)->name);
    ARRAY_FOR_EACH (definition, catalog->templates)
        spelling_offer(&spelling, (*definition)->type.name);
    spelling_hint(
        &spelling, catalog->errors,
        "regelctl blocks lists the types, and finds them by their names in other systems");
}
