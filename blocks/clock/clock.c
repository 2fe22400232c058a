/* SPDX-License-Identifier: MIT */
/* The block clock: local date and time. */
#include "base/calendar.h"
#include "blocks/block.h"

struct clock {
    double out, year, month, day, hour, minute, second;
    double weekday, date, day_of_year, days_in_month;
    double utc, utc_offset, summer_time, repeated;
};

#define SELF struct clock
static const struct pin pins[] = {
    OUTPUT(out, "the time of day, with fractions", SECONDS),
    OUTPUT(year, "such as 2025"),
    OUTPUT(month, "1 to 12"),
    OUTPUT(day, "1 to 31"),
    OUTPUT(hour, "0 to 23"),
    OUTPUT(minute, "0 to 59"),
    OUTPUT(second, "0 to 59"),
    OUTPUT(weekday, "1 is Monday, and 7 is Sunday"),
    OUTPUT(date, "as one number, such as 20251224"),
    OUTPUT(day_of_year, "1 to 366"),
    OUTPUT(days_in_month, "28 to 31"),
    OUTPUT(utc, "seconds since 1970 in UTC, with fractions"),
    OUTPUT(utc_offset, "seconds that local time is ahead of UTC"),
    OUTPUT(summer_time, "the time zone says that this is daylight-saving time", BOOLEAN),
    OUTPUT(repeated, "the clocks were put back, and show this time once more", BOOLEAN),
    END_OF_PINS,
};

static void step(void *block, struct block_tick *tick)
{
    struct clock *b = block;

    if (!tick->calendar->is_known) {
        block_fail(tick, QUALITY_NO_VALUE);
        return;
    }

    struct moment moment = calendar_moment(tick->calendar, tick->now);
    struct date date = calendar_date(moment.local);
    int seconds = calendar_second_of_day(moment.local), minutes = seconds / 60,
        hours = minutes / 60;

    *b = (struct clock){
        .out = seconds + moment.fraction,
        .year = date.year,
        .month = date.month,
        .day = date.day,
        .hour = hours,
        .minute = minutes % 60,
        .second = seconds % 60,
        .weekday = calendar_weekday(moment.local),
        .date = date.year * 10000 + date.month * 100 + date.day,
        .day_of_year = date.day_of_year,
        .days_in_month = date.days_in_month,
        .utc = (double)moment.utc + moment.fraction,
        .utc_offset = moment.rule.offset,
        .summer_time = moment.rule.is_summer,
        .repeated = moment.is_repeated,
    };
}

static const struct block_origin replaces[] = {
    {"TwinCAT", "FB_CTRL_GET_SYSTEM_TIME",
     "stSystemTime's members are outputs; wDayOfWeek is weekday % 7, and wMilliseconds is "
     "floor(1000 * (out % 1))"},
    {"S7", "BT_LT", "for the present: the base time is utc, and the other outputs are local"},
    {"S7", "LT_BT", "for the present: the base time is utc, and the double hour is repeated"},
    {"S7", "WS_RULES",
     "the system's time zone has the rules; utc_offset and summer_time show them"},
    {"S7", "S_LTINT", "every minute or hour: an r_trig on a condition, such as minute == 30"},
    {"S7", "DT_DATE", "date, or year, month and day"},
    {"S7", "DT_DAY", "weekday % 7 + 1, which counts from Sunday"},
    {"S7", "DT_TOD", "out"},
    {"S7", "D_TOD_DT", "compare date and out, or use utc"},
    {"S7", "AD_DT_TM", "add seconds, as in utc + 2h"},
    {"S7", "SB_DT_TM", "subtract seconds, as in utc - 2h"},
    {"S7", "SB_DT_DT", "subtract one value of utc from another"},
    {"S7", "EQ_DT", "== on utc, date or out"},
    {"S7", "NE_DT", "!= on utc, date or out"},
    {"S7", "GE_DT", ">= on utc, date or out"},
    {"S7", "GT_DT", "> on utc, date or out"},
    {"S7", "LE_DT", "<= on utc, date or out"},
    {"S7", "LT_DT", "< on utc, date or out"},
    {0},
};

const struct block_type block_clock = {
    .name = "clock",
    .family = "clock",
    .summary = "local date and time",
    .doc = "The time of the tick in the system's time zone, or in the one that TZ names. For a "
           "block named now, \"now >= 6h30min\" and \"now.date == 20251224\" are conditions.\n\n"
           "The outputs jump with the clocks, and when the system's clock is set; use a timer to "
           "measure time. They are bad while the system's clock is before 2020, as it is on a box "
           "that has not been told the time. regelctl simulate takes the date from --start.",
    .pins = pins,
    .size = sizeof(SELF),
    .replaces = replaces,
    .step = step,
};
