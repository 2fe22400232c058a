/* SPDX-License-Identifier: MIT */
/* Reads times as people say them, and opens the history for a command. */
#include "ctl/recording/history_flags.h"

#include "base/duration.h"
#include "base/text.h"
#include "base/time_zone.h"
#include "ctl/recording/stamp.h"
#include "os/clock.h"

#include <stdlib.h>
#include <string.h>

#define LATEST_UNIX_TIME 1e11

struct run {
    struct invocation *invocation;
    struct history history;
    struct instant now;
    struct history_bound from, to;
    enum exit_status (*work)(void *context, struct history *history, struct history_range range);
    void *context;
    enum exit_status status;
};

static struct tm local_fields(int64_t unix_s)
{
    struct tm fields = {0};

    localtime_r(&(time_t){unix_s}, &fields);
    return fields;
}

const char *local_time_text(int64_t unix_ms, bool with_ms, char text[LOCAL_TIME_SIZE])
{
    int64_t whole = history_round_up(unix_ms - (with_ms ? MS_PER_S - 1 : MS_PER_S / 2), MS_PER_S);
    struct tm fields = local_fields(whole / MS_PER_S);
    size_t length = strftime(text, LOCAL_TIME_SIZE, "%FT%T", &fields);
    int minutes = (int)labs(fields.tm_gmtoff) / 60;

    if (with_ms)
        length += (size_t)snprintf(text + length, LOCAL_TIME_SIZE - length, ".%03d",
                                   (int)(unix_ms - whole));
    snprintf(text + length, LOCAL_TIME_SIZE - length, "%c%02d:%02d",
             fields.tm_gmtoff < 0 ? '-' : '+', minutes / 60, minutes % 60);
    return text;
}

/* -8h, 8h ago, or now. */
static bool read_relative(struct pool *pool, const char *text, struct history_bound *bound)
{
    const char *ago = strcasestr(text, " ago");
    int64_t ns = 0;

    if (!name_equal(text, "now") && !(*text == '-' && duration_parse(text + 1, &ns)) &&
        !(ago && name_equal(ago, " ago") &&
          duration_parse(pool_strndup(pool, text, ago - text), &ns)))
        return false;
    *bound = (struct history_bound){true, ns / NS_PER_MS};
    return true;
}

static bool read_unix_time(const char *text, struct history_bound *bound)
{
    double seconds = NAN;

    if (*text != '@' || number_scan(text + 1, &seconds) != strlen(text + 1) ||
        !(seconds < LATEST_UNIX_TIME))
        return false;
    *bound = (struct history_bound){false, llround(seconds * MS_PER_S)};
    return true;
}

/* NaN unless the date can be read in one way alone. */
static double midnight_of(const struct stamp *stamp)
{
    double midnight = NAN;

    for (enum date_order order = 0; order < ORDER_COUNT; order++) {
        double one = stamp->orders & 1U << order ? stamp_midnight(stamp, order) : NAN;

        if (!isnan(one) && !isnan(midnight) && one != midnight)
            return NAN;
        midnight = isnan(one) ? midnight : one;
    }
    return midnight;
}

static int64_t unix_ms_of(const struct stamp *stamp, int64_t midnight, bool is_end)
{
    int64_t local = midnight + (int64_t)stamp->clock, utc = local - stamp->offset;

    if (!stamp->has_offset)
        time_zone_to_utc(local, is_end, &utc);
    return utc * MS_PER_S + llround(fmod(stamp->clock, 1) * MS_PER_S);
}

/* Takes "today" or "yesterday" off the text. Returns the days that it goes back, or -1. */
static int take_day(const char **text)
{
    static const char *const days[] = {"today", "yesterday"};
    size_t length = strcspn(*text, " ");

    for (int back = 0; back < (int)COUNT_OF(days); back++) {
        if (name_equal_n(days[back], *text, length)) {
            *text += length + strspn(*text + length, " ");
            return back;
        }
    }
    return -1;
}

/* A time of day alone is the latest that has been; or for an end, the first behind the start. */
static bool read_date(const struct run *run, const char *text, bool is_end,
                      struct history_bound *bound)
{
    int64_t now = run->now.unix_ms;
    int back = take_day(&text);
    bool follows_start = is_end && back < 0 && !run->from.is_relative;
    int64_t near = (follows_start ? run->from.ms : now) / MS_PER_S;
    int64_t local = near + local_fields(near).tm_gmtoff,
            today = local - calendar_second_of_day(local);
    struct stamp stamp = {0};

    if ((*text || back < 0) && (!stamp_parse(text, &stamp) || (stamp.orders && back >= 0)))
        return false;

    double midnight =
        stamp.orders ? midnight_of(&stamp) : (double)(today - (back > 0) * SECONDS_PER_DAY);

    if (isnan(midnight))
        return false;
    *bound = (struct history_bound){false, unix_ms_of(&stamp, (int64_t)midnight, is_end)};
    if (stamp.orders || back >= 0)
        return true;
    if (follows_start ? bound->ms <= run->from.ms : unix_ms_of(&stamp, today, false) > now)
        bound->ms = unix_ms_of(&stamp, today + (follows_start ? 1 : -1) * SECONDS_PER_DAY, is_end);
    return true;
}

static bool read_bound(struct run *run, const char *flag, struct history_bound *bound)
{
    struct invocation *invocation = run->invocation;
    const char *text = command_flag(invocation, flag);

    if (!text || read_relative(&invocation->pool, text, bound) || read_unix_time(text, bound) ||
        read_date(run, text, bound == &run->to, bound))
        return true;
    errors_add(&invocation->errors, NOWHERE, "--%s takes a time, not '%s'", flag, text);
    errors_hint(&invocation->errors,
                "write it as -8h, 22:00, 'yesterday 22:00' or 2025-03-30T06:00");
    return false;
}

static int64_t bound_unix_ms(const struct run *run, struct history_bound bound)
{
    return bound.is_relative ? run->now.unix_ms - bound.ms : bound.ms;
}

static bool read_bounds(struct run *run, int64_t usual_span)
{
    struct invocation *invocation = run->invocation;
    struct stamp stamp;

    ARRAY_FOR_EACH (argument, invocation->arguments) {
        if (is_digit(**argument) && stamp_parse(*argument, &stamp)) {
            errors_add(&invocation->errors, NOWHERE, "'%s' is a time, and stands alone", *argument);
            errors_hint(&invocation->errors,
                        "quote one of two words, as in --from 'yesterday 22:00'");
            return false;
        }
    }
    if (!read_bound(run, "from", &run->from) || !read_bound(run, "to", &run->to))
        return false;
    if (!command_flag(invocation, "from"))
        run->from = (struct history_bound){run->to.is_relative,
                                           run->to.ms + (run->to.is_relative ? 1 : -1) *
                                                            usual_span / NS_PER_MS};
    if (!command_flag(invocation, "to") ||
        bound_unix_ms(run, run->from) <= bound_unix_ms(run, run->to))
        return true;
    command_usage_error(invocation, "--from is %s, which is later than --to",
                        LOCAL_TIME(bound_unix_ms(run, run->from), false));
    return false;
}

static void open_and_work(void *context)
{
    struct run *run = context;
    struct history *history = &run->history;

    if (!history_open(history, store_directory(command_flag(run->invocation, "dir")), run->now,
                      clock_boot_id((char[CLOCK_BOOT_ID_SIZE]){0})))
        return;
    run->status = run->work(run->context, history, history_range(history, run->from, run->to));
    if (history->has_met_damage)
        errors_warn(history->errors, NOWHERE, "some samples in %s are damaged, and show as a gap",
                    history->path);
}

enum exit_status history_flags_run(struct invocation *invocation, int64_t usual_span,
                                   enum exit_status (*work)(void *context, struct history *history,
                                                            struct history_range range),
                                   void *context)
{
    struct run run = {invocation,    {&invocation->pool, &invocation->errors},
                      instant_now(), {true},
                      {true},        work,
                      context,       EXIT_REFUSED};

    tzset();
    time_zone_check(&invocation->errors);
    if (!read_bounds(&run, usual_span))
        return EXIT_USAGE;
    errors_try(&invocation->errors, open_and_work, &run);
    history_close(&run.history);
    return run.status;
}
