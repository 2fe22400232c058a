/* SPDX-License-Identifier: MIT */
/* The pages that are generated from the blocks' tables. `make update-docs` writes them. */
#include "base/text.h"
#include "blocks/synonyms.h"
#include "ctl/reference/markup.h"
#include "ctl/reference/origins.h"
#include "engine/expression/functions.h"

#include <stdlib.h>
#include <string.h>

#define GENERATED "Generated from the blocks' tables by make update-docs."

static const char introduction[] =
    "A block is a group with a type and its inputs, as in ctl = { type = \"pid\"; sp = 180; pv = "
    "\"temp\"; }. An input takes a constant, or an expression in quotes, unless it is fixed at "
    "load. One with no default given here is empty or unused. A block's name alone means its "
    "output out. regelctl blocks NAME shows one type, and also finds it by its name in the "
    "SIMATIC S5, S7 and TwinCAT manuals. Any other word is looked for among the synonyms at the "
    "end of this page, and in the descriptions.\n\n"
    "While an input is bad, a block is frozen and its outputs keep their values, marked bad, "
    "unless its description says otherwise. The same goes for a wired input that is out of range. "
    "A constant out of range is refused.";

static const char controls_introduction[] =
    "A block with memory has enable, reset and hold, of which the first that applies counts. One "
    "whose output can be led to a value also has track and track_value, which come last.";

/* The type that has all of the common controls. */
extern const struct block_type block_lag;

static void print_rows(const struct markup *markup, const char *heading, bool with_presets,
                       struct reference_rows rows)
{
    if (rows.count)
        markup->table((struct reference_row){heading, with_presets ? "default" : NULL, "meaning"},
                      rows);
}

static void print_type(struct pool *pool, const struct markup *markup,
                       const struct block_type *type)
{
    struct reference_rows controls = reference_rows(pool, type, REFERENCE_CONTROLS);
    struct text notes = {pool};

    markup->subsection(type->name);
    markup->paragraphs(pool_printf(pool, "%s: %s.", type->name, type->summary));
    if (type->doc)
        markup->paragraphs(type->doc);
    print_rows(markup, "input", true, reference_rows(pool, type, REFERENCE_INPUTS));
    print_rows(markup, "output", false, reference_rows(pool, type, REFERENCE_OUTPUTS));

    ARRAY_FOR_EACH (row, controls)
        text_printf(&notes, row == controls.items ? " Common controls: %s" : ", %s", row->name);
    text_printf(&notes, "%s%s%s", controls.count ? "." : "",
                type->fast ? " It runs on every cycle of its task." : "",
                type->retentive ? " Its state outlasts a long outage." : "");
    ORIGIN_FOR_EACH (origin, type->replaces)
        text_printf(&notes, "%s %s (%s)%s", origin == type->replaces ? " Replaces" : "",
                    origin->name, origin->manual, origin[1].name ? "," : ".");
    if (notes.length)
        markup->paragraphs(notes.chars + 1);
}

static bool begins_family(const struct reference *reference, const struct block_type *const *type)
{
    return type == reference->types.items || strcmp(type[-1]->family, (*type)->family) != 0;
}

static void print_synonyms(struct pool *pool, const struct markup *markup)
{
    struct reference_rows rows = {0};

    for (const struct synonym *synonym = synonyms; synonym->name; synonym++) {
        const char *text = synonym->how ? pool_printf(pool, "%s: %s", synonym->words, synonym->how)
                                        : synonym->words;

        ARRAY_PUSH(pool, rows, (struct reference_row){synonym->name, "", text});
    }
    markup->section("synonyms");
    markup->paragraphs("What these are called elsewhere. Another system's block is only alike: "
                       "compare the pins and the behaviour before you rely on it.");
    markup->table((struct reference_row){"name", NULL, "also called"}, rows);
}

static void print_library(const struct reference *reference, const struct markup *markup)
{
    struct pool *pool = reference->pool;
    struct reference_rows callable = {0};

    markup->section("common controls");
    markup->paragraphs(controls_introduction);
    print_rows(markup, "input", true, reference_rows(pool, &block_lag, REFERENCE_CONTROLS));
    ARRAY_FOR_EACH (type, reference->types) {
        if (begins_family(reference, type))
            markup->section(pool_printf(pool, "family: %s", (*type)->family));
        print_type(pool, markup, *type);
    }
    for (const struct function *function = functions; function->name; function++)
        ARRAY_PUSH(
            pool, callable,
            (struct reference_row){pool_printf(pool, "%s(%s)", function->name, function->arguments),
                                   "", function->doc});
    markup->section("functions");
    markup->paragraphs("Any expression can call these.");
    print_rows(markup, "function", false, callable);
    print_synonyms(pool, markup);
}

void reference_print_markdown(const struct reference *reference)
{
    printf("<!-- " GENERATED " -->\n\n# Blocks\n");
    markup_markdown.paragraphs(introduction);
    printf("\n| family | types |\n| --- | ---");
    ARRAY_FOR_EACH (type, reference->types) {
        printf(begins_family(reference, type) ? " |\n| %s | " : ", ", (*type)->family);
        printf("[%s](#%s)", (*type)->name, (*type)->name);
    }
    printf(" |\n");
    print_library(reference, &markup_markdown);
}

void reference_print_man(const struct reference *reference)
{
    printf(".\\\" " GENERATED "\n.Dd $Mdocdate$\n.Dt REGEL-BLOCKS 7\n.Os\n.Sh NAME\n"
           ".Nm regel-blocks\n.Nd the block types and functions of the Regel process controller\n");
    markup_mdoc.section("description");
    markup_mdoc.paragraphs(introduction);
    print_library(reference, &markup_mdoc);
    printf(".Sh SEE ALSO\nregelctl(1), regel.conf(5), regeld(8)\n");
}

/* A row of the migration tables. */
struct counterpart {
    const struct block_origin *origin;
    const char *regel; /* in Markdown */
};

struct counterparts {
    struct counterpart *items;
    size_t count, capacity;
};

static int compare_counterparts(const void *left, const void *right)
{
    const struct counterpart *a = left, *b = right;
    int by_name = strcasecmp(a->origin->name, b->origin->name);

    return by_name ? by_name : strcmp(a->regel, b->regel);
}

static bool say_the_same(const struct counterpart *a, const struct counterpart *b)
{
    return strcmp(a->regel, b->regel) == 0 && strcmp(a->origin->how, b->origin->how) == 0 &&
           strcmp(a->origin->manual, b->origin->manual) == 0;
}

static void print_numbers(const struct counterpart *first, const struct counterpart *last)
{
    int printed = 0;

    for (const struct counterpart *row = first; row <= last; row++)
        if (origin_number(row->origin))
            printf("%s %s", printed++ ? "," : "", origin_number(row->origin));
    printf("%s", printed ? ":" : "");
}

/* Neighbours that say the same share a row. */
static void print_counterparts(const char *title, struct counterparts rows, bool with_manual)
{
    const struct counterpart *first = rows.items;

    markup_markdown.section(title);
    printf("\n| name | in Regel | how |\n| --- | --- | --- |\n");
    ARRAY_FOR_EACH (row, rows) {
        printf(row > rows.items && say_the_same(row - 1, row) ? ", %s" : "| %s", row->origin->name);
        if (row + 1 < rows.items + rows.count && say_the_same(row, row + 1))
            continue;
        if (with_manual)
            printf(" (%s)", row->origin->manual);
        printf(" | %s |", row->regel);
        print_numbers(first, row);
        first = row + 1;
        markup_print_markdown_cell(row->origin->how);
        printf("\n");
    }
}

static void add_origins(struct pool *pool, struct counterparts *rows, const char *manual,
                        const struct block_origin *origins, const char *regel)
{
    ORIGIN_FOR_EACH (origin, origins)
        if (strcmp(origin->manual, manual) == 0)
            ARRAY_PUSH(pool, *rows, (struct counterpart){origin, regel});
}

static void print_manual(const struct reference *reference, const char *manual)
{
    struct pool *pool = reference->pool;
    struct counterparts rows = {0};

    ARRAY_FOR_EACH (type, reference->types)
        add_origins(pool, &rows, manual, (*type)->replaces,
                    pool_printf(pool, "[%s](blocks.md#%s)", (*type)->name, (*type)->name));
    for (const struct function *function = functions; function->name; function++)
        add_origins(pool, &rows, manual, function->replaces,
                    pool_printf(pool, "[%s()](blocks.md#functions)", function->name));
    if (rows.count > 1)
        qsort(rows.items, rows.count, sizeof *rows.items, compare_counterparts);
    print_counterparts(pool_printf(pool, "From %s", manual), rows, false);
}

static void print_facilities(struct pool *pool, const char *title, bool left_out)
{
    struct counterparts rows = {0};

    for (const struct facility *facility = facilities; facility->origin.name; facility++)
        if (!facility->name == left_out)
            ARRAY_PUSH(pool, rows,
                       (struct counterpart){&facility->origin, left_out ? "none" : facility->name});
    print_counterparts(title, rows, true);
}

void reference_print_migration(const struct reference *reference)
{
    static const char *const manuals[] = {"S5", "S7", "TwinCAT", "IEC 61131-3"};

    printf("<!-- " GENERATED " -->\n");
    print_facilities(reference->pool, "What needs no block", false);
    for (size_t i = 0; i < COUNT_OF(manuals); i++)
        print_manual(reference, manuals[i]);
    print_facilities(reference->pool, "Left out on purpose", true);
}
