/* SPDX-License-Identifier: MIT */
/* regelctl registers: prints the Modbus server's map. */
#include "base/text.h"
#include "base/varlink.h"
#include "ctl/common/command.h"
#include "ctl/common/load.h"
#include "ctl/common/print.h"

#include <string.h>

static const char *const columns[] = {
    "signal", "shows",   "table",    "address",   "reference",  "bit",    "format", "order",
    "access", "raw_low", "raw_high", "range_low", "range_high", "if_bad", "unit",   "description",
};

/* With six digits only where five are too few. A coil's has leading zeros, so it is text. */
static json_t *reference(const struct location *at)
{
    static const int digits[] = {[TABLE_COIL] = 0,
                                 [TABLE_DISCRETE_INPUT] = 1,
                                 [TABLE_INPUT_REGISTER] = 3,
                                 [TABLE_HOLDING_REGISTER] = 4};

    return json_sprintf("%d%0*u", digits[at->table], at->start < 9999 ? 4 : 5, at->start + 1);
}

static json_t *if_bad(const struct tag *tag)
{
    if (tag->shows != SHOWS_VALUE)
        return NULL;
    if (tag->if_bad == IF_BAD_HOLD || tag->if_bad == IF_BAD_EXCEPTION)
        return json_string(if_bad_names[tag->if_bad]);
    return isnan(tag->bad_number) ? json_string("NaN") : json_real(tag->bad_number);
}

static json_t *scale_end(const struct tag *tag, double value)
{
    return tag->scaled ? json_real(value) : NULL;
}

/* In the order of the columns. */
static json_t *tag_to_row(const struct tag *tag)
{
    const struct location *at = &tag->at;

    return json_pack("[s, s, s, i, o, o?, s, s?, s, o?, o?, o?, o?, o?, s?, s?]", tag->name,
                     shows_names[tag->shows], modbus_table_names[at->table], (int)at->start,
                     reference(at), at->bit == NO_BIT ? NULL : json_integer(at->bit),
                     tag_is_bit(tag) ? "bit" : format_names[at->format],
                     tag_is_bit(tag) ? NULL : format_order_names[at->order],
                     tag->writable ? "rw" : "r", scale_end(tag, tag->raw[0]),
                     scale_end(tag, tag->raw[1]), scale_end(tag, tag->range[0]),
                     scale_end(tag, tag->range[1]), if_bad(tag), tag->unit, tag->description);
}

/* A spreadsheet would run a cell that starts as a formula does, even in quotes. */
static void print_text_cell(struct pool *pool, const char *given)
{
    char *text = pool_strdup(pool, given);

    text_make_printable(text);

    bool is_formula = strspn(text + strspn(text, " "), "=+-@") > 0;
    bool quoted = is_formula || strpbrk(text, "\",; ");

    fputs(is_formula ? "\"'" : quoted ? "\"" : "", stdout);
    for (; *text; text++) {
        if (*text == '"')
            putchar('"');
        putchar(*text);
    }
    fputs(quoted ? "\"" : "", stdout);
}

static void print_csv(struct pool *pool, const struct register_map *map)
{
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        printf("%s%c", columns[i], i + 1 < COUNT_OF(columns) ? ',' : '\n');
    ARRAY_FOR_EACH (tag, map->tags) {
        json_t *row = tag_to_row(tag);

        for (size_t i = 0; i < COUNT_OF(columns); i++) {
            const json_t *cell = json_array_get(row, i);

            if (json_is_string(cell))
                print_text_cell(pool, json_string_value(cell));
            else if (json_is_number(cell))
                printf("%.15g", json_number_value(cell));
            putchar(i + 1 < COUNT_OF(columns) ? ',' : '\n');
        }
        json_decref(row);
    }
}

static json_t *map_to_json(const struct register_map *map)
{
    json_t *entries = json_array();

    ARRAY_FOR_EACH (tag, map->tags) {
        json_t *row = tag_to_row(tag), *entry = json_object();

        for (size_t i = 0; i < COUNT_OF(columns); i++)
            json_object_set(entry, columns[i], json_array_get(row, i));
        json_array_append_new(entries, entry);
        json_decref(row);
    }
    return json_pack("{s:s, s:i, s:o}", "listen",
                     ENDPOINT_TEXT(&(struct tcp_endpoint){map->endpoint.address}), "port",
                     map->endpoint.port, "map", entries);
}

static enum exit_status run(struct invocation *invocation)
{
    const char *path = invocation->arguments.items[0];
    const struct register_map *map;
    struct program *program = load_offline_with_map(path, &map, &invocation->errors);

    if (!program)
        return EXIT_REFUSED;
    if (!map)
        errors_add(&invocation->errors, (struct place){path}, "there is no modbus_server");
    else if (invocation->json)
        print_json(map_to_json(map));
    else
        print_csv(&invocation->pool, map);
    program_free(program);
    return invocation->errors.count ? EXIT_REFUSED : EXIT_DONE;
}

const struct command command_registers = {
    .name = "registers",
    .usage = "PATH",
    .summary = "print the Modbus server's map as CSV",
    .help = "Prints one row for each entry of a configuration's modbus_server, for a panel's\n"
            "tag import. 'address' counts from 0, as on the wire, and 'reference' is the same\n"
            "in the style of 40001. 'if_bad' is what is read while the signal is bad.\n\n"
            "The text is UTF-8. A cell that a spreadsheet would take for a formula gets a\n"
            "leading apostrophe; --json has the texts as they are.\n\n"
            "  regelctl registers /etc/regel > tags.csv\n",
    .fewest = 1,
    .most = 1,
    .run = run,
};
