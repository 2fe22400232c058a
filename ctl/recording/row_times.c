/* SPDX-License-Identifier: MIT */
/* Mends what loggers do to their rows' times: the order, stamps that repeat, and unused rows. */
#include "ctl/recording/row_times.h"

#include "base/calendar.h"
#include "ctl/recording/cell.h"

#include <math.h>

/* Fewer rows than this show no habit of the logger. */
#define FEWEST_ROWS 5

/* From so many rows for each stamp on, repeats are the rule and not the two sides of a step. */
#define LEAST_ROWS_PER_STAMP 1.5

#define HOUR 3600

static bool is_zero(const struct csv *csv, size_t row, size_t column)
{
    double value;

    return cell_read_number(csv->rows.items[row].cells[column], false, &value) && value == 0;
}

static void drop_unused_rows(struct csv *csv, size_t column, struct errors *errors)
{
    size_t count = csv->rows.count;
    double last;

    while (count > 0 && is_zero(csv, count - 1, column))
        count--;
    if (count < FEWEST_ROWS || count == csv->rows.count ||
        !cell_read_number(csv->rows.items[count - 1].cells[column], false, &last) || last < 0)
        return;
    errors_warn(errors, (struct place){csv->path, csv->rows.items[count].line},
                "from here on the time is 0, so the rest is left out");
    csv->rows.count = count;
}

static void turn_over(struct csv *csv)
{
    struct csv_row *first = csv->rows.items, *last = first + csv->rows.count - 1;

    for (; first < last; first++, last--) {
        struct csv_row row = *first;

        *first = *last;
        *last = row;
    }
}

static bool try_times(struct time_axis *axis, const struct csv *csv, size_t column,
                      const char *format)
{
    struct errors unheard = {0};
    bool is_read = time_axis_read(axis, csv, column, format, &unheard);

    errors_free(&unheard);
    return is_read;
}

/* A plain number that falls is more likely the wrong column. */
static bool read_newest_first(struct time_axis *axis, struct csv *csv, size_t column,
                              const char *format)
{
    turn_over(csv);
    if (try_times(axis, csv, column, format) && axis->kind != TIME_ELAPSED) {
        axis->description = pool_printf(csv->pool, "%s, newest first", axis->description);
        return true;
    }
    turn_over(csv);
    return false;
}

/* Summer time begins in the small hours. Its end shows as a time that goes backwards. */
static void warn_of_summer_time(const struct time_axis *axis, const struct csv *csv,
                                struct errors *errors)
{
    const double *t = axis->seconds;

    for (size_t i = 2; i < csv->rows.count && axis->kind != TIME_ELAPSED && !axis->has_offset;
         i++) {
        double usual = t[i - 1] - t[i - 2], clock = fmod(axis->origin + t[i], SECONDS_PER_DAY);

        if (usual < HOUR / 4.0 && fabs(t[i] - t[i - 1] - usual - HOUR) <= usual / 2 &&
            fmod(clock, HOUR) <= usual && clock < 5 * HOUR) {
            errors_warn(errors, (struct place){csv->path, csv->rows.items[i].line},
                        "the time jumps by an hour here, which is taken for a gap");
            errors_hint(errors, "if summer time began, keep one side with --from or --to");
            return;
        }
    }
}

bool row_times_read(struct time_axis *axis, struct csv *csv, size_t column, const char *format,
                    struct errors *errors)
{
    drop_unused_rows(csv, column, errors);
    if (!try_times(axis, csv, column, format) &&
        (csv->rows.count < FEWEST_ROWS || !read_newest_first(axis, csv, column, format)))
        return time_axis_read(axis, csv, column, format, errors);
    warn_of_summer_time(axis, csv, errors);
    return true;
}

static size_t count_equal(const double *times, size_t first, size_t count)
{
    size_t end = first;

    while (end < count && times[end] == times[first])
        end++;
    return end - first;
}

void row_times_spread(struct time_axis *axis, const struct csv *csv)
{
    double *t = axis->seconds, resolution = INFINITY;
    size_t count = csv->rows.count, stamps = 1;

    for (size_t i = 1; i < count; i++) {
        stamps += t[i] > t[i - 1];
        resolution = t[i] > t[i - 1] ? fmin(resolution, t[i] - t[i - 1]) : resolution;
    }
    if (stamps < 3)
        return;

    /* The first stamp and the last have only a part of their rows. */
    size_t leading = count_equal(t, 0, count), trailing = 0;

    while (t[count - 1 - trailing] == t[count - 1])
        trailing++;

    double usual = (double)(count - leading - trailing) / (double)(stamps - 2);

    if (usual < LEAST_ROWS_PER_STAMP)
        return;
    for (size_t first = 0, rows; first < count; first += rows) {
        rows = count_equal(t, first, count);

        bool is_partial = first == 0 || first + rows == count;
        double step = resolution / (is_partial ? fmax((double)rows, usual) : (double)rows);
        double start = t[first] + (first == 0 ? resolution - step * (double)rows : 0);

        for (size_t i = 0; i < rows; i++)
            t[first + i] = start + step * (double)i;
    }
    if (axis->kind != TIME_ELAPSED)
        time_axis_count_from_first_row(axis, count);
    axis->description =
        pool_printf(csv->pool, "%s, rows of one stamp spaced evenly", axis->description);
}
