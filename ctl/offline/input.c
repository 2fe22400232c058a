/* SPDX-License-Identifier: MIT */
/* Ties the columns of the recording that --input names to a program's signals. */
#include "ctl/offline/input.h"

#include "base/nanoseconds.h"
#include "base/text.h"
#include "base/time_zone.h"
#include "ctl/recording/cell.h"
#include "engine/model/named_states.h"
#include "engine/model/pin_value.h"
#include "engine/model/signals.h"

#include <string.h>

#define LATEST_INPUT_SECONDS 3e9
#define LATEST_START_SECONDS 5e9

int64_t input_row_time(const struct input *input, size_t row)
{
    double seconds = input->recording.time.seconds[row] - input->recording.start;

    return llround(fmin(fmax(seconds, 0), LATEST_INPUT_SECONDS) * (double)NS_PER_S);
}

struct input_reading {
    struct input *input;
    const struct program *program;
    struct invocation *invocation;
    struct text summary;
};

/* Each cell is the name of a state, as simulate prints it, or else read as a number is. */
static double *read_states(const struct csv *csv, size_t index, const struct pin *pin,
                           struct errors *errors)
{
    double *values = POOL_NEW(csv->pool, double, csv->rows.count);

    for (size_t i = 0; i < csv->rows.count; i++) {
        const struct csv_row *row = &csv->rows.items[i];
        const char *cell = row->cells[index];

        if (!pin_read_word(pin, cell, &values[i]) && !cell_read_number(cell, false, &values[i]) &&
            !pin_read_constant(pin, cell, &values[i], csv_column_text(csv, index),
                               (struct place){csv->path, row->line}, errors))
            return NULL;
    }
    return values;
}

static void add_column(struct input_reading *r, size_t index, const char *name)
{
    const struct csv *csv = &r->input->recording.csv;
    struct errors *errors = &r->invocation->errors;
    struct place place = {csv->path, csv->header.line};
    struct input_column column;

    if (!signal_resolve(r->program, NULL, name, &column.signal, NULL, place, errors) ||
        !signal_check_item(column.signal, place, errors))
        return;

    bool is_time = column.signal.pin->kind == PIN_TIME;
    double unit = cell_time_unit(cell_heading(csv->pool, csv->header.cells[index]).unit);
    bool is_scaled =
        is_time && unit > 0 && unit != 1 && !name_equal(name, csv->header.cells[index]);
    const struct pin *pin = signal_naming_pin(column.signal);
    double *values = pin->choices ? read_states(csv, index, pin, errors)
                                  : csv_numbers(csv, index, is_time && !is_scaled, errors);

    for (size_t i = 0; values && is_scaled && i < csv->rows.count; i++)
        values[i] *= unit;
    column.values = values;
    ARRAY_PUSH(csv->pool, r->input->columns, column);
    text_printf(&r->summary, ", %s is %s", name, csv_column_text(csv, index));
}

static bool is_signal(const struct program *program, const char *name)
{
    return signal_resolve(program, NULL, name, &(struct signal){0}, NULL, NOWHERE, NULL);
}

/* A heading may have a unit behind the signal's name, but the index in a[9] is none. */
static const char *signal_of(const struct input_reading *r, size_t column)
{
    const char *cell = r->input->recording.csv.header.cells[column];
    struct heading heading = cell_heading(&r->invocation->pool, cell);
    bool has_unit = strpbrk(cell, " ([/") && !is_digit(*heading.unit);

    return has_unit && !is_signal(r->program, cell) && is_signal(r->program, heading.name)
               ? heading.name
               : cell;
}

static void add_all_columns(struct input_reading *r)
{
    const struct recording *recording = &r->input->recording;
    const struct csv *csv = &recording->csv;
    struct errors *errors = &r->invocation->errors;
    struct place place = {csv->path, csv->header.line};

    if (!csv->has_header) {
        errors_add(errors, place, "no header row says which signals the columns are for");
        errors_hint(errors, "name them, as in --columns 1,oven.temp=2");
    }
    for (size_t i = 0; i < csv->column_count; i++) {
        const char *name = signal_of(r, i);

        /* A column with no name is a spreadsheet's margin or its row numbers. */
        if (recording_is_time(recording, i) || !*name)
            continue;
        if (!csv_check_unique(csv, i, errors))
            return;
        if (!csv_is_text(csv, i) || is_signal(r->program, name))
            add_column(r, i, name);
        else if (recording->time.kind != TIME_UNIX || !name_equal(name, "utc"))
            errors_warn(errors, place,
                        "column '%s' names no signal and holds only text, so it is left out", name);
    }
}

/* SIGNAL=COLUMN, or a column whose heading is the signal. */
static void add_given_column(struct input_reading *r, const char *given)
{
    const char *equals = strchr(given, '=');
    ptrdiff_t column = recording_column(&r->input->recording.csv, equals ? equals + 1 : given,
                                        &r->invocation->errors);

    if (column < 0)
        return;
    if (!equals && !*signal_of(r, (size_t)column))
        errors_add(&r->invocation->errors, NOWHERE,
                   "column %s has no heading, so name its signal, as in oven.temp=%s", given,
                   given);
    else
        add_column(r, (size_t)column,
                   equals ? pool_strndup(&r->invocation->pool, given, (size_t)(equals - given))
                          : signal_of(r, (size_t)column));
}

/* The simulation's calendar begins where the recording does, as far as that is known. */
static const char *start_of(const struct recording *recording, struct pool *pool)
{
    const struct time_axis *axis = &recording->time;
    int64_t seconds = (int64_t)fmin(fmax(axis->origin + recording->start, 0), LATEST_START_SECONDS);

    if (axis->kind != TIME_UNIX && (axis->kind != TIME_DATED || axis->order == ORDER_COUNT))
        return NULL;
    if (axis->has_offset) {
        struct calendar calendar = time_zone_calendar((seconds - axis->offset) * NS_PER_S, 0);

        seconds = calendar_moment(&calendar, 0).local;
    }

    struct date date = calendar_date(seconds);
    int clock = calendar_second_of_day(seconds);

    return pool_printf(pool, "%d-%02d-%02dT%02d:%02d:%02d", date.year, date.month, date.day,
                       clock / 3600, clock / 60 % 60, clock % 60);
}

void input_read(struct input *input, struct invocation *invocation, const struct program *program,
                struct recording_flags flags)
{
    struct input_reading r = {input, program, invocation, {&invocation->pool}};

    flags.options.holds = true;
    flags.options.time_column = flags.columns.count ? flags.columns.items[0] : NULL;
    if (!recording_read(&input->recording, &invocation->pool, command_flag(invocation, "input"),
                        &flags.options, &invocation->errors))
        return;
    input->end = input_row_time(input, input->recording.csv.rows.count - 1);
    input->start = start_of(&input->recording, &invocation->pool);
    text_printf(&r.summary, "%s", recording_summary(&input->recording));
    if (flags.columns.count < 2)
        add_all_columns(&r);
    for (size_t i = 1; i < flags.columns.count; i++)
        add_given_column(&r, flags.columns.items[i]);
    if (!invocation->errors.count && (!input->recording.is_plain || flags.columns.count))
        recording_flags_tell(invocation, text_string(&r.summary));
}
