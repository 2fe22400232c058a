/* SPDX-License-Identifier: MIT */
/* Makes the record to tune from out of the file that --data names. */
#include "ctl/tune/data.h"

#include "base/text.h"
#include "ctl/recording/cell.h"
#include "ctl/tune/history.h"

#include <math.h>
#include <string.h>

enum role {
    ROLE_OUT,
    ROLE_PV,
    ROLE_COUNT,
};

/* How a heading tells a column's role, the surest first. */
enum match {
    MATCH_NAME,    /* out */
    MATCH_SIGNAL,  /* oven.ctl.out, as trace, simulate and logs write it */
    MATCH_BLOCK,   /* oven.ctl, beside oven.ctl.pv */
    MATCH_UNIT,    /* out [%] */
    MATCH_USUAL,   /* u, OP, TIC101.OP */
    MATCH_TAGGED,  /* TIC101_OP; believed only if the other role is found too */
    MATCH_MEANING, /* Heater 1; the same */
    MATCH_NONE,
};

static const struct role_names {
    const char *name, *usual[12], *meanings[16];
} roles[ROLE_COUNT] = {
    {"out",
     {"u", "op", "cv", "mv", "co", "lmn", "controller output", "control output",
      "manipulated variable"},
     {"output", "heater", "q", "power", "valve", "pwm", "duty", "command", "control", "drive"}},
    {"pv",
     {"y", "process value", "process variable", "measurement", "measured value"},
     {"temp", "temperature", "t", "speed", "rpm", "level", "flow", "pressure", "position",
      "actual"}},
};

static const char *last_part(const char *name)
{
    return strrchr(name, '.') ? strrchr(name, '.') + 1 : name;
}

/* As in TIC101_OP. The ends of axis_y and of temp_out say too little. */
static bool ends_in_usual_name(const char *name, enum role role)
{
    const char *word = name + strlen(name);

    while (word > name && !strchr("_: ", word[-1]))
        word--;
    return strlen(word) > 1 && ((role == ROLE_PV && name_equal(word, "pv")) ||
                                word_index(roles[role].usual, word) >= 0);
}

static bool has_heading(const struct csv *csv, const char *name)
{
    for (size_t i = 0; i < csv->column_count; i++)
        if (name_equal(last_part(cell_heading(csv->pool, csv->header.cells[i]).name), name))
            return true;
    return false;
}

static bool means(const struct csv *csv, const char *name, enum role role)
{
    const char *word = pool_strndup(csv->pool, name, strcspn(name, " _0123456789"));

    /* A process's output is pv, and a controller's is out. */
    if (name_equal(word, "output") && has_heading(csv, "input"))
        return false;
    return word_index(roles[role].meanings, word) >= 0 && !strcasestr(name, "set") &&
           !strcasestr(name, "_sp") && !strcasestr(name, " sp");
}

static enum match match_role(const struct csv *csv, const char *cell, enum role role)
{
    const char *name = last_part(cell_heading(csv->pool, cell).name);

    if (name_equal(last_part(cell), roles[role].name))
        return strchr(cell, '.') ? MATCH_SIGNAL : MATCH_NAME;
    if (role == ROLE_OUT && csv_find(csv, pool_printf(csv->pool, "%s.pv", cell)) >= 0)
        return MATCH_BLOCK;
    if (name_equal(name, roles[role].name))
        return MATCH_UNIT;
    /* Beside MV, CV is the controlled variable; else it is the controller's output. */
    if (name_equal(name, "cv") && has_heading(csv, "mv"))
        return role == ROLE_PV ? MATCH_USUAL : MATCH_NONE;
    if (word_index(roles[role].usual, name) >= 0)
        return MATCH_USUAL;
    if (ends_in_usual_name(name, role))
        return MATCH_TAGGED;
    return means(csv, name, role) ? MATCH_MEANING : MATCH_NONE;
}

struct candidate {
    enum match match;
    ptrdiff_t column, other; /* the other matches as well, or is -1 */
};

static struct candidate find_role(const struct recording *recording, enum role role)
{
    const struct csv *csv = &recording->csv;
    struct candidate best = {MATCH_NONE, -1, -1};

    for (size_t i = 0; i < csv->column_count; i++) {
        enum match match = recording_is_time(recording, i)
                               ? MATCH_NONE
                               : match_role(csv, csv->header.cells[i], role);

        if (match < best.match)
            best = (struct candidate){match, (ptrdiff_t)i, -1};
        else if (match == best.match && match != MATCH_NONE && match != MATCH_BLOCK)
            best.other = (ptrdiff_t)i;
    }
    return best;
}

static void hint_columns(struct errors *errors)
{
    errors_hint(errors, "choose the time, out (the controller's output) and pv (the process value) "
                        "by name or number, as in --columns 1,2,4");
}

static bool find_by_names(const struct recording *recording, ptrdiff_t *columns,
                          struct errors *errors)
{
    const struct csv *csv = &recording->csv;
    const struct candidate found[] = {find_role(recording, ROLE_OUT),
                                      find_role(recording, ROLE_PV)};
    struct place place = {csv->path, csv->header.line};
    bool has_both = found[ROLE_OUT].column >= 0 && found[ROLE_PV].column >= 0;

    for (enum role role = 0; role < ROLE_COUNT; role++) {
        columns[role] = found[role].column;
        if (found[role].match >= (has_both ? MATCH_NONE : MATCH_TAGGED))
            errors_add(errors, place, "no column is named '%s'", roles[role].name);
        else if (found[role].other >= 0)
            errors_add(errors, place, "%s could be %s or %s", roles[role].name,
                       csv_column_text(csv, (size_t)found[role].column),
                       csv_column_text(csv, (size_t)found[role].other));
        else
            continue;
        hint_columns(errors);
    }
    return errors->count == 0;
}

/* With no header, out and pv follow the time. */
static bool find_by_order(const struct recording *recording, ptrdiff_t *columns,
                          struct errors *errors)
{
    const struct csv *csv = &recording->csv;
    size_t count = 0;

    for (size_t i = 0; i < csv->column_count; i++)
        if (!recording_is_time(recording, i) && count++ < ROLE_COUNT)
            columns[count - 1] = (ptrdiff_t)i;
    if (count == ROLE_COUNT)
        return true;
    errors_add(errors, (struct place){csv->path, csv->header.line},
               "there are %zu columns, and no header says which are out and pv", csv->column_count);
    hint_columns(errors);
    return false;
}

static bool find_given(const struct recording *recording, const char *const *wanted,
                       ptrdiff_t *columns, struct errors *errors)
{
    const struct csv *csv = &recording->csv;

    for (enum role role = 0; role < ROLE_COUNT; role++) {
        columns[role] = recording_column(csv, wanted[role], errors);
        if (columns[role] >= 0 && (recording_is_time(recording, (size_t)columns[role]) ||
                                   (role == ROLE_PV && columns[ROLE_OUT] == columns[ROLE_PV])))
            errors_add(errors, (struct place){csv->path, csv->header.line},
                       "--columns takes %s twice", csv_column_text(csv, (size_t)columns[role]));
    }
    return errors->count == 0;
}

static bool find_columns(const struct tune *tune, const struct recording *recording,
                         ptrdiff_t *columns)
{
    struct errors *errors = &tune->invocation->errors;
    size_t given = tune->flags.columns.count;

    if (given)
        return find_given(recording, tune->flags.columns.items + given - ROLE_COUNT, columns,
                          errors);
    return recording->csv.has_header ? find_by_names(recording, columns, errors)
                                     : find_by_order(recording, columns, errors);
}

static const double *behind(struct pool *pool, double first, const double *others, size_t count)
{
    double *all = POOL_NEW(pool, double, count + 1);

    all[0] = first;
    memcpy(all + 1, others, count * sizeof *all);
    return all;
}

/* A row with no reading says what out was until the first. */
static struct record with_out_before(const struct record *r, double out, struct pool *pool)
{
    return (struct record){behind(pool, r->time[0] - record_interval(r, pool), r->time, r->count),
                           behind(pool, out, r->out, r->count), behind(pool, NAN, r->pv, r->count),
                           r->count + 1};
}

static void tell_columns(struct tune *tune, const struct recording *recording,
                         const ptrdiff_t *columns)
{
    const struct csv *csv = &recording->csv;

    tune->source =
        (struct tune_source){recording->has_time_column ? (int)recording->time.column + 1 : 0,
                             (int)columns[ROLE_OUT] + 1,
                             (int)columns[ROLE_PV] + 1,
                             csv->rows.items[0].line,
                             csv->rows.items[csv->rows.count - 1].line,
                             recording->time.description};
    recording_flags_tell(tune->invocation,
                         pool_printf(csv->pool, "%s, out is %s, pv is %s",
                                     recording_summary(recording),
                                     csv_column_text(csv, (size_t)columns[ROLE_OUT]),
                                     csv_column_text(csv, (size_t)columns[ROLE_PV])));
}

bool tune_data_read_flags(struct tune *tune)
{
    struct invocation *invocation = tune->invocation;

    tune->out_before = NAN;
    if (!recording_flags_read(&tune->flags, invocation, "data",
                              tune_history_is_wanted(invocation)) ||
        !command_read_number(invocation, "out-before", &tune->out_before))
        return false;

    size_t count = tune->flags.columns.count;

    if (count == ROLE_COUNT + 1)
        tune->flags.options.time_column = tune->flags.columns.items[0];
    else if (count == ROLE_COUNT && (tune->block || tune->request.controller.period > 0))
        tune->has_no_times = true;
    else if (count > 0)
        command_usage_error(invocation, "--columns takes TIME,OUT,PV, or with --period OUT,PV");
    if (command_flag(invocation, "out-before") && !command_flag(invocation, "data"))
        command_usage_error(invocation, "--out-before needs --data");
    return invocation->errors.count == 0;
}

enum exit_status tune_data_read(struct tune *tune)
{
    struct invocation *invocation = tune->invocation;
    struct errors *errors = &invocation->errors;
    struct recording_options options = tune->flags.options;
    struct recording recording;
    ptrdiff_t columns[ROLE_COUNT] = {0};

    options.interval = tune->has_no_times ? tune->request.controller.period : 0;
    if (!recording_read(&recording, &invocation->pool, command_flag(invocation, "data"), &options,
                        errors) ||
        !find_columns(tune, &recording, columns))
        return EXIT_REFUSED;
    tell_columns(tune, &recording, columns);
    tune->record = (struct record){recording.time.seconds, .count = recording.csv.rows.count};
    tune->record.out = csv_numbers(&recording.csv, (size_t)columns[ROLE_OUT], false, errors);
    tune->record.pv = csv_numbers(&recording.csv, (size_t)columns[ROLE_PV], false, errors);
    if (errors->count)
        return EXIT_REFUSED;
    if (!isnan(tune->out_before))
        tune->record = with_out_before(&tune->record, tune->out_before, &invocation->pool);
    return EXIT_DONE;
}

void tune_data_hint(const struct tune *tune)
{
    if (tune->source.out_column && isnan(tune->out_before) &&
        isinf(record_moves(&tune->record, 0).first_time))
        errors_hint(&tune->invocation->errors,
                    "if it begins with the step, give out's earlier value with --out-before");
}
