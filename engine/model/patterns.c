/* SPDX-License-Identifier: MIT */
/* Finds the signals that match a pattern. */
#include "engine/model/patterns.h"

#include "base/text.h"
#include "engine/model/signals.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#define MAX_PATTERN_LENGTH 256

bool name_is_pattern(const char *name)
{
    return strpbrk(name, "*?{");
}

static bool part_matches(const char *pattern, size_t length, const char *name)
{
    char part[MAX_PATTERN_LENGTH + 1];

    snprintf(part, sizeof part, "%.*s", (int)length, pattern);
    return fnmatch(part, name, FNM_CASEFOLD | FNM_NOESCAPE) == 0;
}

static void add_match(struct signal_matches *matches, const char *name)
{
    struct signal signal;

    if (matches->expansions <= MAX_MATCHES &&
        signal_resolve(matches->program, NULL, name, &signal, NULL, NOWHERE, NULL) &&
        signal.item < block_pin_items(signal.block, signal.pin)) {
        ARRAY_PUSH(matches->pool, matches->list, (struct signal_match){name, signal});
        matches->expansions++;
    }
}

/* `item` is "", or what follows the name in brackets. */
static void add_pin(struct signal_matches *matches, const char *name, const struct block *block,
                    const struct pin *pin, const char *item)
{
    bool wants_all = pin->is_list && strcmp(item, "[*]") == 0;

    if (!wants_all)
        add_match(matches, pool_printf(matches->pool, "%s%s", name, item));
    for (uint32_t i = 0; wants_all && i < block_pin_items(block, pin); i++)
        add_match(matches, pool_printf(matches->pool, "%s[%u]", name, i));
}

static void match_pins(struct signal_matches *matches, const struct block *block,
                       const char *pattern)
{
    size_t length = strcspn(pattern, "[");

    /* Only their own names find a loop's period and offset: "oven.*" means its blocks. */
    if (block_is_loop(block) && name_is_pattern(pattern))
        return;
    PIN_FOR_EACH (pin, block->type->pins)
        if (block_pin_is_signal(block, pin) && part_matches(pattern, length, pin->name))
            add_pin(matches, pool_printf(matches->pool, "%s.%s", block->name, pin->name), block,
                    pin, pattern + length);
}

/* `parent` is NULL above the loops. */
static void match_within(struct signal_matches *matches, const struct block *parent,
                         const char *pattern)
{
    const struct program *program = matches->program;
    size_t length = strcspn(pattern, ".["), end = parent ? parent->end : program->blocks.count;
    bool is_last = pattern[length] != '.';

    if (parent)
        match_pins(matches, parent, pattern);
    for (size_t i = parent ? parent->index + 1 : 0; i < end && matches->expansions <= MAX_MATCHES;
         i = program->blocks.items[i]->end) {
        const struct block *block = program->blocks.items[i];

        if (!block->type || !block_runs(program, block) ||
            (matches->skips_models && block->loop->is_model) ||
            !part_matches(pattern, length, block->short_name))
            continue;
        if (!is_last) {
            match_within(matches, block, pattern + length + 1);
            continue;
        }

        const struct pin *out = pin_find(block->type->pins, "out", strlen("out"));

        /* From outside, a template's pins hide its blocks. */
        if (out && parent &&
            (block_is_loop(parent) ||
             !pin_find(parent->type->pins, block->short_name, strlen(block->short_name))))
            add_pin(matches, block->name, block, out, pattern + length);
    }
}

static bool match_wildcards(struct signal_matches *matches, const char *pattern)
{
    size_t before = matches->list.count;

    match_within(matches, NULL, pattern);
    if (matches->expansions > MAX_MATCHES) {
        errors_add(matches->errors, matches->place, "patterns may stand for at most %d signals",
                   MAX_MATCHES);
        return false;
    }
    if (matches->list.count > before)
        return true;
    errors_add(matches->errors, matches->place, "no signal matches '%s'", pattern);
    if (strpbrk(pattern, "*?"))
        errors_hint(matches->errors, "* and ? stay within one part of a name, as in oven.zone*.sp");
    return false;
}

/* Each number of a range must find something. */
static bool match_ranges(struct signal_matches *matches, const char *pattern)
{
    const char *opening = strchr(pattern, '{');

    if (!opening)
        return match_wildcards(matches, pattern);

    char *end;
    unsigned long first = strtoul(opening + 1, &end, 10);
    bool valid = is_digit(opening[1]) && strncmp(end, "..", 2) == 0 && is_digit(end[2]);
    unsigned long last = valid ? strtoul(end + 2, &end, 10) : 0;

    if (!valid || *end != '}' || last < first || last > UINT32_MAX) {
        errors_add(matches->errors, matches->place, "'%s' has no range such as {1..12}", pattern);
        return false;
    }
    for (uint64_t number = first; number <= last; number++)
        if (!match_ranges(matches, pool_printf(matches->pool, "%.*s%u%s", (int)(opening - pattern),
                                               pattern, (unsigned)number, end + 1)))
            return false;
    return true;
}

bool signals_match(struct signal_matches *matches, const char *name)
{
    struct signal_match match = {name};

    if (name_is_pattern(name) && strlen(name) > MAX_PATTERN_LENGTH) {
        errors_add(matches->errors, matches->place, "a pattern has at most %d characters",
                   MAX_PATTERN_LENGTH);
        return false;
    }
    if (name_is_pattern(name))
        return match_ranges(matches, name);
    if (!signal_find(matches->program, name, &match.signal, matches->errors))
        return false;
    ARRAY_PUSH(matches->pool, matches->list, match);
    return true;
}
