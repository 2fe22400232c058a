/* SPDX-License-Identifier: MIT */
/* The block schedule: weekly time switch. */
#include "base/calendar.h"
#include "base/options.h"
#include "blocks/block.h"
#include "blocks/clock/week.h"

#define MAX_WINDOWS 200

/* A clock that is set back further was wrong, and what it has shown does not count. Seconds. */
#define LONGEST_CORRECTION 3600

struct schedule {
    struct block_controls controls;
    double out, begins;
    double seen; /* the latest local time so far, in seconds since 1970 */
};

struct timetable {
    ARRAY(struct week_window) windows;
};

#define SELF struct schedule
static const struct pin pins[] = {
    CONTROL_PINS,
    OUTPUT(out, "the local time is in one of the windows", BOOLEAN),
    OUTPUT(begins, "on for one period when the first time of a window has come", BOOLEAN),
    STATE(seen),
    END_OF_PINS,
};

static void step(void *block, struct block_tick *tick)
{
    struct schedule *b = block;
    const struct timetable *timetable = tick->data;

    if (!tick->calendar->is_known) {
        block_fail(tick, QUALITY_NO_VALUE);
        return;
    }

    int64_t local = calendar_moment(tick->calendar, tick->now).latest_local;

    if (!b->seen || b->seen > (double)(local + LONGEST_CORRECTION))
        b->seen = (double)(local - 1);
    b->out = b->begins = 0;
    ARRAY_FOR_EACH (window, timetable->windows) {
        b->out = b->out || week_window_contains(window, local);
        b->begins = b->begins || (double)week_window_last_start(window, local) > b->seen;
    }
    b->seen = fmax(b->seen, (double)local);
}

struct schedule_keys {
    struct node *on;
};

static const struct key_option options[] = {
    OPTION(struct schedule_keys, on, ANY,
           "a list of up to 200 windows, such as \"Mon-Fri 06:00-22:00\"", .required = true),
    {0},
};

static struct week_window read_window(const struct node *node, struct errors *errors)
{
    struct week_window window = {0};
    const char *fault =
        node_expect(node, NODE_TEXT, errors) ? week_window_parse(node->text, &window) : NULL;

    if (fault) {
        errors_add(errors, node->place, "cannot read \"%.80s\": %s", node->text, fault);
        errors_hint(errors,
                    "write a list such as [\"Mon-Fri 06:00-22:00\", \"Sat,Sun 08:00-23:30\"]");
    }
    return window;
}

extern const struct block_type block_schedule;

static const struct block_type *derive(struct node *node, struct pool *pool, struct errors *errors)
{
    struct block_type *type = pool_copy(pool, &block_schedule, 1, sizeof *type);
    struct timetable *timetable = POOL_NEW(pool, struct timetable, 1);
    size_t errors_before = errors->count;
    struct schedule_keys keys;

    options_read(node, options, &keys, errors);
    NODE_FOR_EACH_ITEM (item, keys.on)
        ARRAY_PUSH(pool, timetable->windows, read_window(item, errors));
    if (timetable->windows.count > MAX_WINDOWS)
        errors_add(errors, keys.on->place, "a schedule has at most %d windows", MAX_WINDOWS);
    type->data = timetable;
    return errors->count == errors_before ? type : NULL;
}

static const struct block_origin replaces[] = {
    {"S7", "S_LTINT",
     "begins, with a window that begins at that time; for a month's end, a month or a year, add a "
     "condition on a clock, as in b.begins and now.day == now.days_in_month; a time that summer "
     "time skips comes when the clocks go forward, and a repeated one comes the first time"},
    {0},
};

const struct block_type block_schedule = {
    .name = "schedule",
    .family = "clock",
    .summary = "weekly time switch",
    .doc = "A window is days, times, or both: \"Mon-Fri 06:00-22:00\", \"Sat,Sun\", "
           "\"05:30-05:30:10\". It includes its first time but not its second. One that passes "
           "midnight, such as \"Fri 22:00-06:00\", belongs to the day on which it begins.\n\n"
           "When the clocks go forward, what falls in the skipped hour switches at once, so a "
           "window wholly within that hour is left out. When they go back, nothing switches in the "
           "repeated hour, so nothing happens twice. Local time is as for the clock block, and out "
           "is bad while that block's outputs are.\n\n"
           "For something that is to happen once at a time of day, use begins. It also comes for a "
           "window that was skipped, by summer time, by setting the clock or by a period longer "
           "than the window. It does not come for a window that began before a cold start, nor "
           "twice if the clock is set back by up to an hour.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .options = options,
    .derive = derive,
    .step = step,
};
