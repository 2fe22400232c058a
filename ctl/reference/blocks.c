/* SPDX-License-Identifier: MIT */
/* regelctl blocks: lists, describes and finds the block types. */
#include "base/options.h"
#include "base/text.h"
#include "base/varlink.h"
#include "ctl/common/command.h"
#include "ctl/common/print.h"
#include "ctl/common/table.h"
#include "ctl/reference/origins.h"
#include "ctl/reference/reference.h"
#include "ctl/reference/search.h"
#include "engine/expression/functions.h"
#include "engine/model/pin_value.h"

#include <string.h>

struct selection {
    ARRAY(const struct block_type *) types;
    ARRAY(const struct function *) functions;
    ARRAY(const struct facility *) facilities;
    const char *name; /* NULL for the whole library */
};

static bool is_selected(const char *own_name, const struct block_origin *origins, const char *name)
{
    if (!name || name_equal(own_name, name))
        return true;
    ORIGIN_FOR_EACH (origin, origins)
        if (origin_matches(origin, name))
            return true;
    return false;
}

static const char *title_of(struct pool *pool, const struct block_origin *origin)
{
    const char *number = origin_number(origin);

    return number ? pool_printf(pool, "%s (%s, %s)", origin->name, origin->manual, number)
                  : pool_printf(pool, "%s (%s)", origin->name, origin->manual);
}

static void print_origins(struct pool *pool, const struct block_origin *origins, const char *type,
                          const char *name)
{
    ORIGIN_FOR_EACH (origin, origins) {
        if (origin_matches(origin, name)) {
            print_paragraphs(pool, pool_printf(pool, "%s is %s in Regel: %s.",
                                               title_of(pool, origin), type, origin->how));
            printf("\n");
        }
    }
}

static void print_facility(struct pool *pool, const struct facility *facility)
{
    const struct block_origin *origin = &facility->origin;
    const char *verdict =
        facility->name ? pool_printf(pool, "needs no block in Regel, which has %s", facility->name)
                       : "is left out on purpose";

    print_paragraphs(pool,
                     pool_printf(pool, "%s %s: %s.", title_of(pool, origin), verdict, origin->how));
}

static void print_pins(struct pool *pool, const struct block_type *type, const char *title,
                       enum reference_part first, enum reference_part last)
{
    struct table table = {pool, .indent = 2, .wraps = true};

    for (enum reference_part part = first; part <= last; part++) {
        struct reference_rows rows = reference_rows(pool, type, part);

        ARRAY_FOR_EACH (row, rows)
            TABLE_ROW(&table, row->name, row->preset, row->meaning);
    }
    if (table.rows.count)
        printf("\n%s\n", title);
    table_print(&table);
}

static void print_details(struct pool *pool, const struct selection *selection)
{
    int printed = 0;

    ARRAY_FOR_EACH (facility, selection->facilities) {
        printf("%s", printed++ ? "\n" : "");
        print_facility(pool, *facility);
    }
    ARRAY_FOR_EACH (entry, selection->types) {
        const struct block_type *type = *entry;

        printf("%s", printed++ ? "\n" : "");
        print_origins(pool, type->replaces, type->name, selection->name);
        print_paragraphs(pool, pool_printf(pool, "%s: %s", type->name, type->summary));
        if (type->doc) {
            printf("\n");
            print_paragraphs(pool, type->doc);
        }
        print_pins(pool, type, "Inputs, with their defaults:", REFERENCE_INPUTS,
                   REFERENCE_CONTROLS);
        print_pins(pool, type, "Outputs:", REFERENCE_OUTPUTS, REFERENCE_OUTPUTS);
    }
    ARRAY_FOR_EACH (function, selection->functions) {
        printf("%s", printed++ ? "\n" : "");
        print_origins(pool, (*function)->replaces, "an expression", selection->name);
        print_paragraphs(pool, pool_printf(pool, "%s(%s): %s", (*function)->name,
                                           (*function)->arguments, (*function)->doc));
    }
}

static void print_overview(struct pool *pool, const struct selection *selection)
{
    struct table table = {pool, .wraps = true};
    const char *family = "";

    ARRAY_FOR_EACH (type, selection->types) {
        TABLE_ROW(&table, strcmp(family, (*type)->family) == 0 ? "" : (*type)->family,
                  (*type)->name, (*type)->summary);
        family = (*type)->family;
    }
    table_print(&table);

    struct text names = {pool};

    ARRAY_FOR_EACH (function, selection->functions)
        text_printf(&names, " %s", (*function)->name);
    printf("\n");
    print_paragraphs(pool, pool_printf(pool, "Functions in expressions:%s", text_string(&names)));
}

static json_t *origin_to_json(const struct block_origin *origin)
{
    return json_pack("{s:s, s:s, s:s, s:s?}", "manual", origin->manual, "name", origin->name, "how",
                     origin->how, "number", origin_number(origin));
}

static json_t *origins_to_json(const struct block_origin *origins)
{
    json_t *list = json_array();

    ORIGIN_FOR_EACH (origin, origins)
        json_array_append_new(list, origin_to_json(origin));
    return list;
}

static json_t *pin_to_json(const struct pin *pin)
{
    json_t *choices = pin->choices ? json_array() : NULL;
    bool has_default = pin_is_input(pin) && !pin->required && !pin->is_list;

    for (size_t i = 0; pin->choices && pin->choices[i]; i++)
        json_array_append_new(choices, json_string(pin->choices[i]));
    return json_pack("{s:s, s:s, s:s, s:s, s:b, s:b, s:o, s:o, s:o, s:s?, s:o?}", "name", pin->name,
                     "role", pin_role_name(pin), "kind", reference_kind(pin), "description",
                     pin->doc, "list", pin->is_list, "required", pin->required, "default",
                     json_finite(has_default ? pin->preset : NAN), "min",
                     json_finite(pin->limited ? pin->min : NAN), "max",
                     json_finite(pin->limited ? pin->max : NAN), "word", pin->word, "choices",
                     choices);
}

static json_t *type_to_json(const struct block_type *type)
{
    json_t *pins = json_array(), *keys = json_array();

    PIN_FOR_EACH (pin, type->pins)
        if (pin->role != PIN_STATE && !pin->is_internal)
            json_array_append_new(pins, pin_to_json(pin));
    for (const struct key_option *option = type->options; option && option->name; option++)
        json_array_append_new(keys,
                              json_pack("{s:s, s:s, s:b}", "name", option->name, "description",
                                        option->doc, "required", option->required));
    return json_pack("{s:s, s:s, s:s, s:s?, s:b, s:o, s:o, s:o}", "name", type->name, "family",
                     type->family, "summary", type->summary, "description", type->doc, "fast",
                     type->fast, "pins", pins, "keys", keys, "replaces",
                     origins_to_json(type->replaces));
}

static json_t *selection_to_json(const struct selection *selection)
{
    json_t *types = json_array(), *callable = json_array(), *others = json_array();

    ARRAY_FOR_EACH (type, selection->types)
        json_array_append_new(types, type_to_json(*type));
    ARRAY_FOR_EACH (function, selection->functions)
        json_array_append_new(callable, json_pack("{s:s, s:s, s:s, s:o}", "name", (*function)->name,
                                                  "arguments", (*function)->arguments,
                                                  "description", (*function)->doc, "replaces",
                                                  origins_to_json((*function)->replaces)));
    ARRAY_FOR_EACH (facility, selection->facilities)
        json_array_append_new(others, json_pack("{s:s?, s:[o]}", "name", (*facility)->name,
                                                "replaces", origin_to_json(&(*facility)->origin)));
    return json_pack("{s:o, s:o, s:o}", "types", types, "functions", callable, "facilities",
                     others);
}

static enum exit_status print_page(struct invocation *invocation, const struct reference *reference,
                                   const char *format)
{
    static const char *const formats[] = {"markdown", "man", "migration", NULL};
    static void (*const printers[])(const struct reference *) = {
        reference_print_markdown, reference_print_man, reference_print_migration};
    int index = word_index(formats, format);

    if (index < 0)
        return command_usage_error(invocation, "--format takes markdown, man or migration");
    if (invocation->arguments.count || invocation->json)
        return command_usage_error(
            invocation, "--format prints the whole library, so it takes no type and no --json");
    printers[index](reference);
    return EXIT_DONE;
}

static bool select_by_name(const struct reference *reference, struct selection *selection)
{
    struct pool *pool = reference->pool;
    const char *name = selection->name;

    ARRAY_FOR_EACH (type, reference->types)
        if (is_selected((*type)->name, (*type)->replaces, name))
            ARRAY_PUSH(pool, selection->types, *type);
    for (const struct function *function = functions; function->name; function++)
        if (is_selected(function->name, function->replaces, name))
            ARRAY_PUSH(pool, selection->functions, function);
    for (const struct facility *facility = facilities; facility->origin.name; facility++)
        if (!name || origin_matches(&facility->origin, name))
            ARRAY_PUSH(pool, selection->facilities, facility);
    return selection->types.count || selection->functions.count || selection->facilities.count;
}

static void print_hits(struct pool *pool, struct search_hits hits, const char *phrase)
{
    struct table table = {pool, .indent = 2, .wraps = true};

    ARRAY_FOR_EACH (hit, hits) {
        TABLE_ROW(&table, hit->name, hit->summary);
        if (hit->how)
            TABLE_ROW(&table, "", pool_printf(pool, "(%s)", hit->how));
    }
    print_paragraphs(
        pool, pool_printf(pool, "Found for '%s'; regelctl blocks NAME explains each:", phrase));
    table_print(&table);
}

static json_t *hits_to_json(struct pool *pool, struct search_hits hits)
{
    struct selection selection = {0};

    ARRAY_FOR_EACH (hit, hits) {
        if (hit->type)
            ARRAY_PUSH(pool, selection.types, hit->type);
        else
            ARRAY_PUSH(pool, selection.functions, hit->function);
    }

    json_t *answer = selection_to_json(&selection);

    json_object_set_new(answer, "searched", json_true());
    return answer;
}

static enum exit_status search(struct invocation *invocation, const struct reference *reference,
                               const char *phrase)
{
    struct search_hits hits = search_reference(reference, phrase);

    if (!hits.count && invocation->arguments.count > 1)
        return command_usage_error(
            invocation, "blocks takes one name or phrase, and finds nothing for '%s'", phrase);
    if (!hits.count) {
        errors_add(&invocation->errors, NOWHERE, "no block type or function is called '%s'",
                   phrase);
        search_hint(reference, phrase, &invocation->errors);
        return EXIT_REFUSED;
    }
    if (invocation->json)
        print_json(hits_to_json(reference->pool, hits));
    else
        print_hits(reference->pool, hits, phrase);
    return EXIT_DONE;
}

static enum exit_status run(struct invocation *invocation)
{
    struct pool *pool = &invocation->pool;
    struct selection selection = {0};
    struct reference reference;

    reference_load(&reference, pool, &invocation->errors);
    if (command_flag(invocation, "format"))
        return print_page(invocation, &reference, command_flag(invocation, "format"));
    ARRAY_FOR_EACH (word, invocation->arguments)
        selection.name = selection.name ? pool_printf(pool, "%s %s", selection.name, *word) : *word;

    if (!select_by_name(&reference, &selection))
        return search(invocation, &reference, selection.name);
    if (invocation->json)
        print_json(selection_to_json(&selection));
    else if (selection.name)
        print_details(pool, &selection);
    else
        print_overview(pool, &selection);
    return invocation->errors.count ? EXIT_REFUSED : EXIT_DONE;
}

static const struct flag flags[] = {
    {"format", "FORMAT", "all types as markdown or man, or the migration tables"},
    {0},
};

const struct command command_blocks = {
    .name = "blocks",
    .usage = "[TYPE | WORD...]",
    .summary = "list the block types, explain one, or search them",
    .help = "Lists the block types and functions, or explains one with its pins. It also finds\n"
            "a type by its name or number in the SIMATIC S5, S7 and TwinCAT manuals. Other\n"
            "words are looked for among the types' synonyms and descriptions.\n\n"
            "  regelctl blocks pid\n"
            "  regelctl blocks FB_CTRL_PT1\n"
            "  regelctl blocks \"FC 105\"\n"
            "  regelctl blocks rate limit\n"
            "  regelctl blocks --format migration\n",
    .most = ANY_NUMBER,
    .flags = flags,
    .run = run,
};
