/* SPDX-License-Identifier: MIT */
/* Runs one row of a test's table. */
#include "ctl/test/case_table.h"

#include "base/nanoseconds.h"
#include "engine/edit/simulation.h"
#include "engine/model/named_states.h"

#define LATEST_ROW_SECONDS 3e9

struct row {
    struct observer *observer;
    struct rig *rig;
    struct pool *scratch;
    const struct step *header;
    const char *const *cells;
    size_t count, arrow;
    struct place place;
    bool must_be_refused;
};

static bool cell_is(const struct row *row, size_t column, const char *word)
{
    return column < row->count && strcmp(row->cells[column], word) == 0;
}

static bool check_shape(struct row *row)
{
    const struct words *header = &row->header->words;
    const char *fault = NULL;

    while (row->arrow < header->count && strcmp(header->items[row->arrow], "->") != 0)
        row->arrow++;
    row->must_be_refused = row->count == row->arrow + 2 && cell_is(row, row->arrow + 1, "refused");
    if (!cell_is(row, row->arrow, "->") || row->count > header->count ||
        (row->count < header->count && !row->must_be_refused))
        fault = "the row does not fit the header";
    for (size_t column = 0; column < row->count && !row->must_be_refused; column++)
        if (cell_is(row, column, "refused"))
            fault = "'refused' must be the only output";
    for (size_t column = 0; column < row->arrow; column++)
        if (strchr(header->items[column], '@'))
            fault = "only an output block after the arrow has @device and @stop";
    if (fault)
        errors_add(&row->rig->mistakes, row->place, "%s", fault);
    return !fault;
}

static void drive_inputs(const struct row *row)
{
    struct rig *rig = row->rig;
    struct errors refusals = {0};
    struct edit edit = {rig->program, &refusals};

    for (size_t column = 1; column < row->arrow; column++) {
        struct sample sample = {0, cell_is(row, column, "bad") ? QUALITY_COMM : QUALITY_GOOD};
        struct signal signal;

        if (!cell_is(row, column, ".") &&
            rig_find(rig, row->header->words.items[column], &signal, row->header->place) &&
            (sample.quality || condition_read_value(rig, signal_naming_pin(signal),
                                                    row->cells[column], &sample.value, row->place)))
            simulation_drive(&edit, signal, sample);
    }
    if (simulation_apply(&edit) && row->must_be_refused)
        errors_add(&rig->failures, row->place, "it was not refused");
    if (!row->must_be_refused)
        errors_pass_on(&rig->mistakes, &refusals, row->place);
    rig->checks += row->must_be_refused;
    errors_free(&refusals);
}

static void check_outputs(const struct row *row)
{
    for (size_t column = row->arrow + 1; column < row->count; column++) {
        struct condition condition;
        struct text seen = {row->scratch};

        if (cell_is(row, column, ".") ||
            !condition_of_cell(&condition, row->rig, row->scratch, row->header->words.items[column],
                               row->cells[column], row->place))
            continue;
        row->rig->checks++;

        enum verdict verdict = verdict_of(&condition, row->rig);

        /* A row cannot wait, so to it a signal that is starting is not good. */
        if (verdict == VERDICT_TRUE ||
            (verdict == VERDICT_OPEN && condition.kind == CONDITION_BAD && !condition.phrase))
            continue;
        verdict_explain(&condition, row->rig, &seen);
        observer_report(row->observer, row->place, condition.text, &seen);
    }
}

void case_table_run_row(struct observer *observer, const struct step *header,
                        const struct step *step, struct pool *scratch)
{
    struct rig *rig = observer->rig;
    struct row row = {
        observer, rig, scratch, header, step->words.items, step->words.count, .place = step->place};
    size_t stall = strspn(row.cells[0], ">");
    double seconds;

    if (!check_shape(&row) ||
        !condition_read_value(rig, &(struct pin){0}, row.cells[0] + stall, &seconds, row.place))
        return;

    int64_t time = fabs(seconds) < LATEST_ROW_SECONDS ? llround(seconds * (double)NS_PER_S) : -1;

    if (!stall)
        observer_wait_until(observer, time);
    if (!observer_goes_on(observer))
        return;
    if (simulation_next(rig->program) > time) {
        errors_add(&rig->mistakes, row.place, "no tick is left at that time");
        return;
    }
    rig->acted_at = time;
    drive_inputs(&row);
    observer_tick_at(observer, time);
    if (!row.must_be_refused)
        check_outputs(&row);
}
