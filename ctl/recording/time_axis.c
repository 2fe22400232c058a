/* SPDX-License-Identifier: MIT */
/* Turns a table's column of numbers, dates or times of day into seconds. */
#include "ctl/recording/time_axis.h"

#include "base/calendar.h"
#include "base/text.h"
#include "ctl/recording/cell.h"

#include <math.h>
#include <string.h>
#include <time.h>

/* From 1985 to 2128. No test is so many seconds old. */
#define EARLIEST_UNIX_TIME 5e8
#define LATEST_UNIX_TIME 5e9

/* 1970-01-01 as a serial date, and the range of those. */
#define SPREADSHEET_EPOCH 25569
#define MATLAB_EPOCH 719529
#define EARLIEST_SERIAL_DAY 3e4
#define LATEST_SERIAL_DAY 8e5

const char *const time_formats[] = {"dmy", "mdy", "ymd", "hh:mm", "mm:ss", NULL};

struct reading {
    struct time_axis *axis;
    const struct csv *csv;
    const char *format; /* from the option, else from the heading, else "" */
    struct errors *errors;
    struct stamp *stamps;
};

static struct place place_of(const struct reading *r, size_t row)
{
    return (struct place){r->csv->path, r->csv->rows.items[row].line};
}

static const char *cell_of(const struct reading *r, size_t row)
{
    return r->csv->rows.items[row].cells[r->axis->column];
}

/* A double holds Unix time to a quarter of a microsecond, and that error must not miss a tick. */
static double since(double time, double origin)
{
    return round((time - origin) * 1e6) / 1e6;
}

void time_axis_count_from_first_row(struct time_axis *axis, size_t count)
{
    double first = axis->seconds[0];

    for (size_t i = 0; i < count; i++)
        axis->seconds[i] = since(axis->seconds[i], first);
    axis->origin += first;
}

static void count_from_first_row(const struct reading *r)
{
    r->axis->origin = r->axis->offset;
    time_axis_count_from_first_row(r->axis, r->csv->rows.count);
}

static bool is_unix_time(double seconds)
{
    return seconds >= EARLIEST_UNIX_TIME && seconds < LATEST_UNIX_TIME;
}

static int local_offset(double utc)
{
    struct tm local = {0};

    localtime_r(&(time_t){(time_t)fmin(utc, sizeof(time_t) > 4 ? utc : INT32_MAX)}, &local);
    return (int)local.tm_gmtoff;
}

/* Spreadsheets and MATLAB count days. Then the rows are a round number of seconds apart. */
static bool counts_days(const struct reading *r)
{
    static const double intervals[] = {1, 2, 3, 4, 5, 6, 10, 15, 20, 30, 60, 120, 300, 600, 900};
    const double *days = r->axis->seconds;
    size_t count = r->csv->rows.count;

    if (count < 2 || !(days[0] > EARLIEST_SERIAL_DAY && days[0] < LATEST_SERIAL_DAY))
        return false;

    double first = days[1] - days[0], mean = (days[count - 1] - days[0]) / (double)(count - 1);

    for (size_t i = 0; i < COUNT_OF(intervals); i++)
        if (fabs(first * SECONDS_PER_DAY / intervals[i] - 1) < 0.01 ||
            fabs(mean * SECONDS_PER_DAY / intervals[i] - 1) < 0.01)
            return true;
    return false;
}

/* The days' few decimals must not make the rows uneven. */
static void read_serial_days(const struct reading *r)
{
    struct time_axis *axis = r->axis;
    double epoch = axis->seconds[0] < MATLAB_EPOCH ? SPREADSHEET_EPOCH : MATLAB_EPOCH;
    double first = axis->seconds[0];

    for (size_t i = 0; i < r->csv->rows.count; i++)
        axis->seconds[i] = round((axis->seconds[i] - first) * SECONDS_PER_DAY);
    axis->origin = round((first - epoch) * SECONDS_PER_DAY);
    axis->kind = TIME_DATED;
    axis->order = ORDER_YMD;
    axis->description = "as serial dates, in days";
}

static const char *unit_of_numbers(const struct reading *r)
{
    static const char *const unix_units[] = {"s", "ms", "us", "ns"};
    const char *heading = r->csv->header.cells[r->axis->column];

    if (cell_time_unit(r->format) > 0)
        return r->format;
    if (cell_time_unit(heading) > 0)
        return heading;
    for (size_t i = 0; i < COUNT_OF(unix_units); i++)
        if (is_unix_time(r->axis->seconds[0] * cell_time_unit(unix_units[i])))
            return unix_units[i];
    return *r->format ? NULL : "s";
}

static bool read_numbers(const struct reading *r)
{
    struct time_axis *axis = r->axis;

    axis->seconds = csv_numbers(r->csv, axis->column, true, r->errors);
    if (!axis->seconds)
        return false;
    if (!*r->format && counts_days(r)) {
        read_serial_days(r);
        return true;
    }

    const char *unit = unit_of_numbers(r);

    if (!unit) {
        errors_add(r->errors, (struct place){r->csv->path, r->csv->header.line},
                   "the times are numbers, and '%.40s' is no unit for them", r->format);
        errors_hint(r->errors, "give one with --time-format: ms, s, min, h or d");
        return false;
    }
    axis->unit = cell_time_unit(unit);
    /* A cell may have a unit of its own. */
    for (size_t i = 0; i < r->csv->rows.count && axis->unit != 1; i++)
        if (cell_read_number(cell_of(r, i), false, &(double){0}))
            axis->seconds[i] *= axis->unit;
    axis->description = pool_printf(r->csv->pool, "in %s", unit);
    if (!is_unix_time(axis->seconds[0]))
        return true;
    axis->kind = TIME_UNIX;
    axis->description = pool_printf(r->csv->pool, "as Unix time in %s", unit);
    axis->has_offset = true;
    axis->offset = local_offset(axis->seconds[0]);
    count_from_first_row(r);
    return true;
}

/* The nearest column that has the date, or the time of day, that this stamp lacks. */
static ptrdiff_t find_other_half(const struct reading *r, const struct stamp *own)
{
    const ptrdiff_t column = (ptrdiff_t)r->axis->column, neighbours[] = {column - 1, column + 1};

    for (size_t i = 0; i < COUNT_OF(neighbours); i++) {
        ptrdiff_t other = neighbours[i];
        struct stamp stamp;

        if (other >= 0 && (size_t)other < r->csv->column_count &&
            stamp_parse(r->csv->rows.items[0].cells[other], &stamp) &&
            stamp.has_clock != own->has_clock && !stamp.orders != !own->orders)
            return other;
    }
    return -1;
}

static bool read_stamps(struct reading *r, const struct stamp *first)
{
    const struct csv *csv = r->csv;
    ptrdiff_t other = r->axis->other_column = find_other_half(r, first);

    r->stamps = POOL_NEW(csv->pool, struct stamp, csv->rows.count);
    for (size_t i = 0; i < csv->rows.count; i++) {
        const char *text = cell_of(r, i),
                   *half = other < 0 ? NULL : csv->rows.items[i].cells[other];

        if (half)
            text = pool_printf(csv->pool, "%s %s", first->orders ? text : half,
                               first->orders ? half : text);
        if (stamp_parse(text, &r->stamps[i]) && !r->stamps[i].orders == !r->stamps->orders &&
            r->stamps[i].has_offset == r->stamps->has_offset)
            continue;
        if (*text)
            errors_add(r->errors, place_of(r, i), "'%.40s' is not a time like the first row's",
                       text);
        else
            errors_add(r->errors, place_of(r, i), "this row has no time");
        return false;
    }
    r->axis->has_offset = r->stamps->has_offset;
    r->axis->offset = r->stamps->offset;
    return true;
}

static bool is_all_short(const struct reading *r)
{
    for (size_t i = 0; i < r->csv->rows.count; i++)
        if (!r->stamps[i].is_short)
            return false;
    return true;
}

static bool read_times_of_day(const struct reading *r)
{
    struct time_axis *axis = r->axis;
    bool has_hours = strcasestr(r->format, "h:m");
    double turns = 0, turn = SECONDS_PER_DAY;

    axis->has_minutes = !has_hours && strcasestr(r->format, "m:s");
    if (is_all_short(r) && !has_hours && !axis->has_minutes) {
        errors_add(r->errors, place_of(r, 0),
                   "'%.40s' may be hours and minutes, or minutes and seconds", cell_of(r, 0));
        errors_hint(r->errors, "say which with --time-format hh:mm or mm:ss");
        return false;
    }
    /* Spreadsheets show 59:59.9, and then 00:00.0. */
    if (axis->has_minutes ||
        (!r->stamps->is_short && strchr(cell_of(r, 0), ':') == strrchr(cell_of(r, 0), ':') &&
         strpbrk(cell_of(r, 0), ".,")))
        turn = 3600;
    for (size_t i = 0; i < r->csv->rows.count; i++) {
        const struct stamp *stamp = &r->stamps[i];
        double time =
            stamp->clock / (axis->has_minutes && stamp->is_short ? 60 : 1) - stamp->offset;

        turns += i > 0 && time + turns * turn < axis->seconds[i - 1] - 0.75 * turn;
        axis->seconds[i] = time + turns * turn;
    }
    axis->kind = TIME_OF_DAY;
    axis->description = turn == SECONDS_PER_DAY ? "as time of day" : "as minutes and seconds";
    return true;
}

/* Returns the first row that is no date in this order, or the number of rows. */
static size_t count_dates(const struct reading *r, enum date_order order, double *seconds)
{
    for (size_t i = 0; i < r->csv->rows.count; i++) {
        const struct stamp *stamp = &r->stamps[i];

        seconds[i] = stamp_midnight(stamp, order) + stamp->clock - stamp->offset;
        if (isnan(seconds[i]))
            return i;
    }
    return r->csv->rows.count;
}

/* Returns the first row that is earlier than the one before it, or has no time; or `count`. */
static size_t count_rising(const double *seconds, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (isnan(seconds[i]) || (i > 0 && seconds[i] < seconds[i - 1]))
            return i;
    return count;
}

static bool check_same_intervals(const struct reading *r, const double *a, const double *b)
{
    for (size_t i = 0; i < r->csv->rows.count; i++) {
        if (fabs((a[i] - a[0]) - (b[i] - b[0])) > 1) {
            errors_add(r->errors, place_of(r, i),
                       "the date changes here, and it is open which number is the day and which "
                       "the month");
            errors_hint(r->errors, "give their order with --time-format dmy, mdy or ymd");
            return false;
        }
    }
    return true;
}

/* An order is ruled out by a day that does not exist, and by a time that goes backwards. */
static bool read_dates(const struct reading *r)
{
    static const char *const descriptions[] = {"as dates, day first", "as dates, month first",
                                               "as dates, year first", "as dates"};
    struct time_axis *axis = r->axis;
    size_t count = r->csv->rows.count, most_valid = 0;
    int given = word_index(time_formats, r->format);
    bool is_rising = false;

    for (enum date_order order = 0; order < ORDER_COUNT; order++) {
        double *seconds = POOL_NEW(r->csv->pool, double, count);
        size_t valid = given < 0 || given >= ORDER_COUNT || given == (int)order
                           ? count_dates(r, order, seconds)
                           : 0;
        bool rises = valid == count && count_rising(seconds, count) == count;

        if (rises && is_rising) {
            if (!check_same_intervals(r, axis->seconds, seconds))
                return false;
            axis->order = seconds[0] == axis->seconds[0] ? axis->order : ORDER_COUNT;
        } else if (rises || valid > most_valid) {
            axis->seconds = seconds;
            axis->order = order;
            most_valid = valid;
            is_rising = rises;
        }
    }
    if (most_valid < count) {
        errors_add(r->errors, place_of(r, most_valid), "there is no such day as in '%.40s'",
                   cell_of(r, most_valid));
        return false;
    }
    axis->kind = TIME_DATED;
    axis->description = descriptions[axis->order];
    return true;
}

static bool check_rising(const struct reading *r)
{
    const double *seconds = r->axis->seconds;
    size_t row = count_rising(seconds, r->csv->rows.count);

    if (row == r->csv->rows.count && isfinite(seconds[0]) && isfinite(seconds[row - 1]))
        return true;
    if (row == r->csv->rows.count) {
        errors_add(r->errors, place_of(r, row - 1), "the times are too large");
    } else if (isnan(seconds[row])) {
        errors_add(r->errors, place_of(r, row), "this row has no time");
    } else {
        errors_add(r->errors, place_of(r, row), "the time in %s goes backwards",
                   csv_column_text(r->csv, r->axis->column));
        errors_hint(
            r->errors,
            r->stamps ? "sort the rows; if the clocks were put back, write the times in UTC"
                      : "sort the rows, keep one run to a file, or choose the time with --columns");
    }
    return false;
}

bool time_axis_read(struct time_axis *axis, const struct csv *csv, size_t column,
                    const char *format, struct errors *errors)
{
    struct reading r = {axis, csv,
                        format ? format : cell_heading(csv->pool, csv->header.cells[column]).unit,
                        errors};
    struct stamp first;

    *axis = (struct time_axis){column, -1, .unit = 1, .order = ORDER_COUNT};
    if (!stamp_parse(cell_of(&r, 0), &first))
        return read_numbers(&r) && check_rising(&r);
    axis->seconds = POOL_NEW(csv->pool, double, csv->rows.count);
    if (!read_stamps(&r, &first) || !(r.stamps->orders ? read_dates(&r) : read_times_of_day(&r)))
        return false;
    count_from_first_row(&r);
    return check_rising(&r);
}

/* The first such time of day in the record, or else the nearest. */
static double locate_clock(const struct time_axis *axis, double clock, double last)
{
    double time = since(clock, fmod(axis->origin, SECONDS_PER_DAY));

    time += time < 0 ? SECONDS_PER_DAY : 0;
    return time - last > SECONDS_PER_DAY - time ? time - SECONDS_PER_DAY : time;
}

static double locate_stamp(const struct time_axis *axis, const struct stamp *stamp, double last)
{
    double clock = stamp->clock / (axis->has_minutes && stamp->is_short ? 60 : 1) +
                   (stamp->has_offset && axis->has_offset ? axis->offset - stamp->offset : 0);

    if (!stamp->orders)
        return locate_clock(axis, clock, last);

    /* Where the order is open, it is the one that gives the nearest day. */
    double nearest = NAN;

    for (enum date_order order = 0; order < ORDER_COUNT && axis->kind != TIME_OF_DAY; order++) {
        double time = since(stamp_midnight(stamp, order) + clock, axis->origin);

        if (order == axis->order && !isnan(time))
            return time;
        if (isnan(nearest) || fabs(time) < fabs(nearest))
            nearest = time;
    }
    return nearest;
}

double time_axis_locate(const struct time_axis *axis, const char *text, double last)
{
    struct stamp stamp;
    double value;

    if (cell_read_number(text, false, &value)) {
        if (axis->kind == TIME_UNIX && is_unix_time(value * axis->unit))
            return since(value * axis->unit, axis->origin - axis->offset);
        return axis->kind == TIME_ELAPSED ? value * axis->unit : value;
    }
    if (cell_read_number(text, true, &value))
        return value;
    return axis->kind != TIME_ELAPSED && stamp_parse(text, &stamp)
               ? locate_stamp(axis, &stamp, last)
               : NAN;
}
