/* SPDX-License-Identifier: MIT */
/* Runs the block cases that README.md describes. */
#include "base/nanoseconds.h"
#include "engine/edit/simulation.h"
#include "engine/model/pin_value.h"
#include "engine/model/signals.h"
#include "tests/cases/carry_over.h"
#include "tests/cases/case_file.h"

#include <string.h>

struct test_case {
    struct pool *pool;
    const struct block_case *source;
    struct block_case edited; /* as the events so far have left it */
    struct program *program;
    struct errors failures;
    size_t arrow; /* its column */
    size_t checks;
};

struct totals {
    char **paths;
    struct pool pool;
    int passed, failed;
};

static struct place place_of(const struct test_case *test, const struct case_row *row)
{
    return (struct place){test->source->place.file, row->line};
}

static const struct point *output_of(const struct test_case *test, struct signal signal)
{
    ARRAY_FOR_EACH (point, test->program->points)
        if (point->is_output && point->block == signal.block)
            return point;
    return NULL;
}

static bool check_view(struct test_case *test, size_t column, struct signal signal)
{
    const struct case_row *header = test->source->rows.items;
    const char *view = strchr(header->words[column], '@');

    if (!view || (column > test->arrow && output_of(test, signal) &&
                  (strcmp(view, "@device") == 0 || strcmp(view, "@stop") == 0)))
        return true;
    errors_add(&test->failures, place_of(test, header),
               "%s: only an output block after the arrow has @device and @stop",
               header->words[column]);
    return false;
}

static bool find_column(struct test_case *test, size_t column, struct signal *signal)
{
    const struct case_row *header = test->source->rows.items;
    const char *name =
        pool_strndup(test->pool, header->words[column], strcspn(header->words[column], "@"));
    struct place place = place_of(test, header);

    return signal_resolve(test->program, test->program->blocks.items[0], name, signal, NULL, place,
                          &test->failures) &&
           signal_check_item(*signal, place, &test->failures) && check_view(test, column, *signal);
}

static bool read_cell(struct test_case *test, const struct case_row *row, size_t column,
                      const struct pin *pin, double *value)
{
    return pin_read_word(pin, row->words[column], value) ||
           pin_read_constant(&(struct pin){0}, row->words[column], value, "cell",
                             place_of(test, row), &test->failures);
}

static bool says_refused(const struct test_case *test, const struct case_row *row)
{
    return row->count == test->arrow + 2 && strcmp(row->words[test->arrow + 1], "refused") == 0;
}

static void drive_inputs(struct test_case *test, const struct case_row *row)
{
    bool must_refuse = says_refused(test, row);
    struct errors refusals = {0};
    struct edit edit = {test->program, &refusals};

    for (size_t column = 1; column < test->arrow; column++) {
        struct sample sample = {0, strcmp(row->words[column], "bad") == 0 ? QUALITY_COMM
                                                                          : QUALITY_GOOD};
        struct signal signal;

        if (strcmp(row->words[column], ".") != 0 && find_column(test, column, &signal) &&
            (sample.quality || read_cell(test, row, column, signal.pin, &sample.value)))
            simulation_drive(&edit, signal, sample);
    }
    if (simulation_apply(&edit) == must_refuse)
        errors_add(&test->failures, place_of(test, row), "%s",
                   edit.errors->list.count ? edit.errors->list.items[0].message
                                           : "it was not refused");
    test->checks += must_refuse;
    errors_free(edit.errors);
}

static struct sample observe(const struct test_case *test, const char *name, struct signal signal)
{
    const char *view = strchr(name, '@');

    if (!view)
        return signal_read(signal);

    struct point_output output = point_get(output_of(test, signal));

    return (struct sample){strcmp(view, "@stop") == 0 ? output.safe : output.value};
}

static bool matches(struct test_case *test, const struct case_row *row, size_t column,
                    const struct pin *pin, struct sample got)
{
    const char *wanted = row->words[column];
    double value;

    if (strncmp(wanted, "bad", 3) == 0)
        return got.quality != QUALITY_GOOD &&
               (!wanted[3] || strcmp(wanted + 4, quality_name(got.quality)) == 0);
    if (strcmp(wanted, "none") == 0)
        return !isfinite(got.value);
    if (got.quality != QUALITY_GOOD || !read_cell(test, row, column, pin, &value))
        return false;
    return got.value == value ||
           fabs(got.value - value) <= (test->source->tolerance > 0 ? test->source->tolerance
                                                                   : 1e-9 * fmax(1, fabs(value)));
}

static void check_outputs(struct test_case *test, const struct case_row *row)
{
    for (size_t column = test->arrow + 1; column < row->count; column++) {
        const char *name = test->source->rows.items[0].words[column];
        struct signal signal;

        if (strcmp(row->words[column], ".") == 0 || !find_column(test, column, &signal))
            continue;

        struct sample got = observe(test, name, signal);

        test->checks++;
        if (!matches(test, row, column, signal.pin, got))
            errors_add(&test->failures, place_of(test, row), "%s is %.12g (%s), not %s", name,
                       got.value, quality_name(got.quality), row->words[column]);
    }
}

static bool check_shape(struct test_case *test, const struct case_row *row)
{
    const struct case_row *header = test->source->rows.items;
    const char *fault = NULL;

    if (row->is_cut || header->is_cut)
        fault = "the table has too many columns";
    else if (row->count <= test->arrow || row->count > header->count ||
             strcmp(row->words[test->arrow], "->") != 0 ||
             (row->count < header->count && !says_refused(test, row)))
        fault = "the row does not fit the header";
    for (size_t column = 0; column < row->count && !says_refused(test, row); column++)
        if (strcmp(row->words[column], "refused") == 0)
            fault = "'refused' must be the only output";
    if (fault)
        errors_add(&test->failures, place_of(test, row), "%s", fault);
    return !fault;
}

static void run_row(struct test_case *test, const struct case_row *row)
{
    struct program *program = test->program;
    size_t stall = strspn(row->words[0], ">");
    double seconds;

    if (!check_shape(test, row))
        return;
    if (!pin_read_constant(&(struct pin){0}, row->words[0] + stall, &seconds, "time",
                           place_of(test, row), &test->failures))
        return;

    int64_t time = llround(seconds * (double)NS_PER_S);

    while (!stall && simulation_next(program) < time)
        simulation_tick(program);
    if (stall ? simulation_next(program) > time : simulation_next(program) != time) {
        errors_add(&test->failures, place_of(test, row), "no tick is left at that time");
        return;
    }
    drive_inputs(test, row);
    simulation_tick_at(program, time);
    if (!says_refused(test, row))
        check_outputs(test, row);
}

static void replace_all(struct test_case *test, const struct case_row *row, size_t word)
{
    const char *rest = text_string(&test->edited.wiring), *old = row->words[word];
    struct text edited = {test->pool};

    if (word + 1 == row->count || !strstr(rest, old)) {
        errors_add(&test->failures, place_of(test, row), "'%s' cannot be replaced", old);
        return;
    }
    for (const char *found; (found = strstr(rest, old)); rest = found + strlen(old))
        text_printf(&edited, "%.*s%s", (int)(found - rest), rest, row->words[word + 1]);
    text_printf(&edited, "%s", rest);
    test->edited.wiring = edited;
}

static void unforce(struct test_case *test, const struct case_row *row)
{
    struct edit edit = {test->program, &test->failures};

    for (size_t word = 1; word < row->count; word++)
        edit_unforce(&edit, row->words[word]);
    simulation_apply(&edit);
}

/* Returns false if the row is no event. */
static bool run_event(struct test_case *test, const struct case_row *row)
{
    static const char *const events[] = {"reload", "held", "outage", "long_outage", NULL};
    int event = word_index(events, row->words[0]);

    if (strcmp(row->words[0], "unforce") == 0) {
        unforce(test, row);
        return true;
    }
    if (event < 0)
        return false;
    for (size_t word = 1; word < row->count; word += 2)
        replace_all(test, row, word);

    struct program *next = case_load(&test->edited, &test->failures);

    if (next) {
        carry_over(test->program, next, (enum carry_over)event);
        program_free(test->program);
        test->program = next;
    }
    return true;
}

static void run_table(struct test_case *test)
{
    while (test->source->rows.count && test->arrow < test->source->rows.items[0].count &&
           strcmp(test->source->rows.items[0].words[test->arrow], "->") != 0)
        test->arrow++;
    for (size_t i = 1; i < test->source->rows.count; i++)
        if (!run_event(test, &test->source->rows.items[i]))
            run_row(test, &test->source->rows.items[i]);
}

static void check_errors(struct test_case *test, const struct errors *errors)
{
    struct text all = {test->pool};

    ARRAY_FOR_EACH (error, errors->list)
        text_printf(&all, " [%s]", error_format(error, (char[ERROR_TEXT_SIZE]){0}));
    if (!test->program && !test->source->expected_errors.count)
        errors_add(&test->failures, test->source->place, "it does not load:%s", text_string(&all));
    ARRAY_FOR_EACH (expected, test->source->expected_errors) {
        test->checks++;
        if (test->program || !strstr(text_string(&all), *expected))
            errors_add(&test->failures, test->source->place, "no error with '%s' in%s", *expected,
                       text_string(&all));
    }
}

static void run_case(struct test_case *test, struct totals *totals)
{
    struct errors errors = {0};

    test->program = case_load(test->source, &errors);
    check_errors(test, &errors);
    if (test->program)
        run_table(test);
    if (!test->checks && !test->failures.count)
        errors_add(&test->failures, test->source->place, "it checks nothing");
    if (test->failures.count)
        printf("FAILED: %s\n", test->source->title);
    errors_print(&test->failures, stdout);
    *(test->failures.count ? &totals->failed : &totals->passed) += 1;
    program_free(test->program);
    errors_free(&errors);
    errors_free(&test->failures);
}

static void run_file(struct totals *totals, const char *path)
{
    struct errors errors = {0};
    struct case_file file = case_file_read(&totals->pool, path, &errors);

    ARRAY_FOR_EACH (source, file.cases)
        run_case(&(struct test_case){&totals->pool, source, *source}, totals);
    totals->failed += errors.count > 0;
    errors_print(&errors, stdout);
    errors_free(&errors);
}

static void run_files(void *context)
{
    struct totals *totals = context;

    for (char **path = totals->paths; *path; path++)
        run_file(totals, *path);
}

int main(UNUSED int argc, char **argv)
{
    struct totals totals = {.paths = argv + 1};

    totals.failed += !pool_try(run_files, &totals);
    printf("cases: %d right, %d wrong\n", totals.passed, totals.failed);
    pool_free(&totals.pool);
    return totals.failed || !totals.passed;
}
