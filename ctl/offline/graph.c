/* SPDX-License-Identifier: MIT */
/* regelctl graph: prints the wiring for Graphviz. A use of a template is drawn as one block. */
#include "base/duration.h"
#include "base/text.h"
#include "ctl/common/command.h"
#include "ctl/common/load.h"
#include "ctl/common/print.h"
#include "engine/model/display.h"
#include "engine/model/pin_value.h"
#include "engine/model/signals.h"

#include <string.h>

/* In bytes. Longer texts are wrapped at a blank, or cut. */
#define LINE_LENGTH 32
#define TEXT_LENGTH 240

#define GREY "#666666"

struct link {
    const struct wiring *wiring;
    const struct source *source;
};

struct drawing {
    struct invocation *invocation;
    struct pool *pool;
    struct program *program;
    struct text dot;
    ARRAY(struct link) links;
    struct node_facts {
        bool chosen;  /* it lies in one of the loops asked for */
        bool visible; /* it does, or it feeds one that does */
        ARRAY(struct signal) ports;
    } * facts; /* for each block */
};

/* The block of a loop that holds this one, or the loop itself. */
static struct block *outermost(struct block *block)
{
    while (block->parent && !block_is_loop(block->parent))
        block = block->parent;
    return block;
}

static bool is_input(struct signal signal)
{
    return pin_is_input(signal.pin) && signal.pin->origin != PIN_FROM_DEVICE;
}

/* The signal's number among those that leave its block. */
static size_t port_of(struct drawing *drawing, struct signal signal)
{
    struct node_facts *facts = &drawing->facts[outermost(signal.block)->index];

    ARRAY_FOR_EACH (port, facts->ports)
        if (signal_equal(*port, signal))
            return (size_t)(port - facts->ports.items);
    ARRAY_PUSH(drawing->pool, facts->ports, signal);
    return facts->ports.count - 1;
}

static void add_links(struct drawing *drawing, const struct wiring *wiring)
{
    for (const struct source *source = wiring->sources;
         source < wiring->sources + wiring->source_count; source++) {
        const struct source *same = wiring->sources;

        while (!signal_equal(same->signal, source->signal) || same->delayed != source->delayed)
            same++;
        if (same < source)
            continue;
        ARRAY_PUSH(drawing->pool, drawing->links, (struct link){wiring, source});
        drawing->facts[outermost(source->signal.block)->index].visible = true;
        port_of(drawing, source->signal);
    }
}

static void find_links(struct drawing *drawing)
{
    const struct program *program = drawing->program;
    struct invocation *invocation = drawing->invocation;

    drawing->facts = POOL_NEW(drawing->pool, struct node_facts, program->blocks.count);
    for (size_t i = 1; i < invocation->arguments.count; i++) {
        const struct block *block =
            block_find(program, invocation->arguments.items[i], &invocation->errors);

        if (block)
            drawing->facts[block->loop->block->index].chosen = true;
    }
    ARRAY_FOR_EACH (entry, program->blocks) {
        struct block *block = *entry;
        struct node_facts *facts = &drawing->facts[block->index];

        facts->chosen =
            invocation->arguments.count == 1 || drawing->facts[block->loop->block->index].chosen;
        if (!facts->chosen || block_is_loop(block) || outermost(block) != block)
            continue;
        facts->visible = true;
        ARRAY_FOR_EACH (wiring, block->wirings)
            if (pin_is_input(wiring->target.pin) && !wiring->is_implied)
                add_links(drawing, wiring);
    }
}

/* Graphviz gives backslashes a meaning even in a label that is like HTML. */
static void add_text(struct drawing *drawing, const char *text, const char *alignment)
{
    char *printable = pool_strdup(drawing->pool, text);
    struct text line = {drawing->pool};
    const char *at = printable;

    text_make_printable(printable);
    for (; *at && at - printable < TEXT_LENGTH; at += utf8_length(at)) {
        if (line.length >= (*at == ' ' ? LINE_LENGTH : 2 * LINE_LENGTH)) {
            text_add_markup(&drawing->dot, line.chars);
            text_printf(&drawing->dot, "<br align=\"%s\"/>", alignment);
            line.length = 0;
        }
        text_add(&line, at, utf8_length(at));
        if (*at == '\\')
            text_add(&line, at, 1);
    }
    text_add_markup(&drawing->dot, text_string(&line));
    text_printf(&drawing->dot, "%s<br align=\"%s\"/>", *at ? "..." : "", alignment);
}

static void add_row(struct drawing *drawing, const char *port, const char *alignment,
                    const char *colour, const char *text)
{
    text_printf(&drawing->dot, "      <tr><td port=\"%s\" align=\"%s\"><font color=\"%s\">", port,
                alignment, colour);
    add_text(drawing, text, alignment);
    text_printf(&drawing->dot, "</font></td></tr>\n");
}

/* An input is shown if it is wired, or is a number other than its default. */
static void add_input(struct signal signal, void *context)
{
    struct drawing *drawing = context;
    struct pool *pool = drawing->pool;
    const struct wiring *wiring = signal_wiring(signal);
    const char *port = pool_printf(pool, "i%u", signal_offset(signal)),
               *name = signal_pin_name(pool, signal);

    if (!is_input(signal))
        return;
    if (wiring) {
        add_row(drawing, port, "left", "black",
                wiring->expression.count > 1 ? pool_printf(pool, "%s = %s", name, wiring->text)
                                             : name);
        return;
    }

    double value = *signal_constant(signal);

    if (!signal.pin->is_list && !isnan(value) &&
        (signal.pin->required || value != signal.pin->preset))
        add_row(drawing, port, "left", GREY,
                pool_printf(pool, "%s = %s%s", name, pin_value_text(pool, signal.pin, value),
                            signal.pin->kind == PIN_TIME && isfinite(value) ? " s" : ""));
}

static const char *colour_of(struct block *block)
{
    if (block->type->field)
        return block->type->field->is_output ? "#fbe0c8" : "#d3ecdc";
    return block_signal(block, "pv").pin ? "#cfe3f5" : "#e9e9e9";
}

static void add_block(struct drawing *drawing, struct block *block)
{
    const struct node_facts *facts = &drawing->facts[block->index];
    struct text *dot = &drawing->dot;

    text_printf(dot,
                "    \"%s\" [label=<<table border=\"1\" cellborder=\"0\" cellspacing=\"0\" "
                "cellpadding=\"3\" color=\"" GREY "\" bgcolor=\"white\">\n"
                "      <tr><td bgcolor=\"%s\"><b>%s</b><br/>",
                block->name, colour_of(block), block->short_name);
    add_text(drawing,
             pool_printf(drawing->pool, "%s%s%s", block->type->name, block->unit ? ", " : "",
                         block->unit ? block->unit : ""),
             "center");
    text_printf(dot, "</td></tr>\n");
    if (block->description && *block->description)
        add_row(drawing, "description", "center", GREY, block->description);
    if (facts->chosen && !block_is_loop(block))
        block_visit_signals(block, add_input, drawing);
    ARRAY_FOR_EACH (port, facts->ports)
        add_row(drawing, pool_printf(drawing->pool, "o%td", port - facts->ports.items), "right",
                "black", signal_name(drawing->pool, *port) + strlen(block->name) + 1);
    text_printf(dot, "    </table>>];\n");
}

static void add_loop(struct drawing *drawing, const struct block *loop)
{
    struct text *dot = &drawing->dot;
    bool is_empty = true;
    size_t start = dot->length;

    text_printf(dot,
                "  subgraph \"cluster_%s\" {\n    style=\"rounded,%s\";\n    label=<<b>%s</b>  "
                "every %s%s<br align=\"left\"/>",
                loop->name, loop->loop->is_model ? "dashed" : "filled", loop->name,
                DURATION_TEXT(loop->loop->period),
                loop->loop->is_model ? ", only when simulating" : "");
    if (loop->description && *loop->description)
        add_text(drawing, loop->description, "left");
    text_printf(dot, ">;\n");
    for (size_t i = loop->index; i < loop->end; i++) {
        if (drawing->facts[i].visible) {
            add_block(drawing, drawing->program->blocks.items[i]);
            is_empty = false;
        }
    }
    text_printf(dot, "  }\n");
    if (is_empty)
        dot->length = start;
}

static const char *kind_of(const struct link *link)
{
    if (link->wiring->target.pin->origin == PIN_FROM_MODEL || link->wiring->reads_model)
        return "simulate";
    return link->source->delayed ? "prev" : "wire";
}

/* Wires that lead back do not count in the layout, so that signals flow from left to right. */
static void add_link(struct drawing *drawing, const struct link *link)
{
    struct signal from = link->source->signal, to = link->wiring->target;
    const char *kind = kind_of(link);

    text_printf(&drawing->dot, "  \"%s\":o%zu:e -> \"%s\":i%u:w%s;\n", outermost(from.block)->name,
                port_of(drawing, from), to.block->name, signal_offset(to),
                strcmp(kind, "simulate") == 0
                    ? " [style=dotted, color=\"#009e73\", penwidth=1.5, constraint=false]"
                : strcmp(kind, "prev") == 0 ? " [style=dashed, color=\"#0072b2\", constraint=false]"
                                            : "");
}

static void print_dot(struct drawing *drawing)
{
    const struct program *program = drawing->program;

    text_printf(&drawing->dot, "digraph regel {\n"
                               "  graph [rankdir=LR, newrank=true, nodesep=0.3, ranksep=0.9, "
                               "fontname=Helvetica, fontsize=12,\n"
                               "         labeljust=l, color=\"#999999\", fillcolor=\"#f8f8f8\"];\n"
                               "  node [shape=plain, fontname=Helvetica, fontsize=10];\n"
                               "  edge [color=\"#444444\", arrowsize=0.7];\n");
    for (size_t i = 0; i < program->blocks.count; i = program->blocks.items[i]->end)
        add_loop(drawing, program->blocks.items[i]);
    ARRAY_FOR_EACH (link, drawing->links)
        add_link(drawing, link);
    text_printf(&drawing->dot, "}\n");
    fputs(drawing->dot.chars, stdout);
}

static void print_as_json(const struct drawing *drawing)
{
    json_t *blocks = json_array(), *wires = json_array();

    ARRAY_FOR_EACH (entry, drawing->program->blocks) {
        const struct block *block = *entry;

        if (drawing->facts[block->index].visible)
            json_array_append_new(blocks,
                                  json_pack("{s:s, s:s, s:s, s:s?}", "name", block->name, "loop",
                                            block->loop->block->name, "type", block->type->name,
                                            "description", block->description));
    }
    ARRAY_FOR_EACH (link, drawing->links)
        json_array_append_new(wires,
                              json_pack("{s:s, s:s, s:s}", "from",
                                        signal_name(drawing->pool, link->source->signal), "to",
                                        signal_name(drawing->pool, link->wiring->target), "kind",
                                        kind_of(link)));
    print_json(json_pack("{s:o, s:o}", "blocks", blocks, "wires", wires));
}

static enum exit_status run(struct invocation *invocation)
{
    struct drawing drawing = {invocation,
                              &invocation->pool,
                              load_offline(invocation->arguments.items[0], &invocation->errors),
                              {&invocation->pool}};

    if (!drawing.program)
        return EXIT_REFUSED;
    find_links(&drawing);
    if (!invocation->errors.count && invocation->json)
        print_as_json(&drawing);
    else if (!invocation->errors.count)
        print_dot(&drawing);
    program_free(drawing.program);
    return invocation->errors.count ? EXIT_REFUSED : EXIT_DONE;
}

const struct command command_graph = {
    .name = "graph",
    .usage = "PATH [LOOP]...",
    .summary = "print the wiring, for Graphviz",
    .help = "Prints the blocks and wires of a configuration, or of some of its loops, with a\n"
            "cluster for each loop. A wire through prev() is dashed, and one from a model is\n"
            "dotted.\n\n"
            "  regelctl graph oven.conf | dot -Tsvg >wiring.svg\n",
    .fewest = 1,
    .most = ANY_NUMBER,
    .run = run,
};
