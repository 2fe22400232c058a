/* SPDX-License-Identifier: MIT */
/* Reads the files that README.md describes. */
#include "tests/cases/case_file.h"

#include "base/text_file.h"
#include "engine/edit/simulation.h"

#include <stdlib.h>
#include <string.h>

static struct case_row split(struct pool *pool, const char *line, int number)
{
    struct case_row row = {number};
    char *rest = pool_strdup(pool, line);

    for (const char *word; (word = strsep(&rest, " \t")) && *word != '#';) {
        if (*word && row.count == CASE_MAX_WORDS)
            row.is_cut = true;
        else if (*word)
            row.words[row.count++] = word;
    }
    return row;
}

static bool says(const struct case_row *row, const char *keyword, size_t fewest_words)
{
    return row->count >= fewest_words && strcmp(row->words[0], keyword) == 0 &&
           (row->count == 1 || strcmp(row->words[1], "=") != 0);
}

static void read_line(struct pool *pool, struct block_case *test, const char *line,
                      const struct case_row *row)
{
    if (row->count && (test->rows.count || says(row, "time", 3)))
        ARRAY_PUSH(pool, test->rows, *row);
    else if (says(row, "period", 2))
        test->period = row->words[1];
    else if (says(row, "cycle", 2))
        test->cycle = row->words[1];
    else if (says(row, "start", 2))
        test->start = row->words[1];
    else if (says(row, "zone", 2))
        test->zone = row->words[1];
    else if (says(row, "tolerance", 2))
        test->tolerance = strtod(row->words[1], NULL);
    else if (says(row, "error", 2))
        ARRAY_PUSH(pool, test->expected_errors, strstr(line, "error") + strlen("error "));
    else if (says(row, "whole", 1))
        test->whole = true;
    else if (says(row, "real", 1))
        test->real = true;
    else
        text_add(&test->wiring, line, strlen(line));
    text_add(&test->wiring, "\n", 1);
}

static struct block_case begin_case(struct pool *pool, struct place place, const char *title)
{
    struct block_case test = {place, title, "1s", .wiring.pool = pool};

    /* Messages then have the case file's own line numbers. */
    for (int i = 0; i < place.line; i++)
        text_add(&test.wiring, "\n", 1);
    return test;
}

static struct exemption read_exemption(struct pool *pool, const struct case_row *row,
                                       struct place place, struct block_case *within)
{
    const char *property = row->words[1], *output = strchr(property, ':') ? NULL : row->words[2];

    if (within)
        text_add(&within->wiring, "\n", 1);
    return (struct exemption){place, pool_strndup(pool, property, strcspn(property, ":")),
                              output ? pool_strndup(pool, output, strcspn(output, ":")) : NULL,
                              within ? within->place.line : 0};
}

struct case_file case_file_read(struct pool *pool, const char *path, struct errors *errors)
{
    char *rest = text_file_read(pool, path, NOWHERE, errors);
    struct case_file file = {0};
    struct place place = {path};

    for (const char *line; (line = strsep(&rest, "\n"));) {
        struct case_row row = split(pool, line, ++place.line);
        struct block_case *latest =
            file.cases.count ? &file.cases.items[file.cases.count - 1] : NULL;

        if (strncmp(line, "case ", strlen("case ")) == 0)
            ARRAY_PUSH(pool, file.cases, begin_case(pool, place, line + strlen("case ")));
        else if (says(&row, "exempt", 4))
            ARRAY_PUSH(pool, file.exemptions, read_exemption(pool, &row, place, latest));
        else if (latest)
            read_line(pool, latest, line, &row);
        else if (row.count)
            errors_add(errors, place,
                       "only 'exempt PROPERTY: REASON' may come before the first case");
    }
    if (!file.cases.count)
        errors_add(errors, (struct place){path}, "it has no case");
    return file;
}

struct program *case_load(const struct block_case *source, struct errors *errors)
{
    const char *text = text_string(&source->wiring);

    if (!source->whole)
        text = pool_printf(&errors->pool,
                           "tasks = { main = { cycle = \"%s\"; }; }; loops = { t = { period = "
                           "\"%s\"; blocks = {%s\n}; }; };",
                           source->cycle ? source->cycle : source->period, source->period, text);

    struct program *program = program_load_text(
        source->place.file, text, source->real ? PROGRAM_REAL : PROGRAM_SIMULATED, NULL, errors);

    setenv("TZ", source->zone ? source->zone : "UTC", true);
    if (program && source->start &&
        !simulation_start_at(program, source->start, source->place, errors)) {
        program_free(program);
        return NULL;
    }
    return program;
}
