/* SPDX-License-Identifier: MIT */
/* Data logs as CSV. */
#include "base/nanoseconds.h"
#include "daemon/record/data_log_format.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define FIRST_HEADINGS "time,utc"

static void add_header(struct text *header, const struct data_log_plan *plan)
{
    text_printf(header, FIRST_HEADINGS);
    ARRAY_FOR_EACH (column, plan->columns)
        text_printf(header, ",%s", column->heading);
    text_printf(header, "\n");
}

static size_t put_row(char *to, const struct data_log_row *row, size_t count)
{
    struct timespec time = ns_to_timespec(row->time);
    long microseconds = time.tv_nsec / NS_PER_US;
    struct tm utc;
    char *end = to;

    end += sprintf(end, "%" PRId64 ".%06ld,", (int64_t)time.tv_sec, microseconds);
    end += strftime(end, DECIMAL_TEXT_SIZE, "%FT%T", gmtime_r(&time.tv_sec, &utc));
    end += sprintf(end, ".%06ldZ", microseconds);
    for (size_t i = 0; i < count; i++) {
        *end++ = ',';
        if (!isnan(row->values[i]))
            end += decimal_format(row->values[i] + 0.0, end);
    }
    *end++ = '\n';
    return (size_t)(end - to);
}

/* The offset behind the last line end that lies before `end`; 0 if none; or a negative errno. */
static off_t find_line_end(int fd, off_t end)
{
    char chunk[4096];

    while (end > 0) {
        size_t length = (size_t)MIN(end, (off_t)sizeof chunk);

        end -= (off_t)length;
        if (pread(fd, chunk, length, end) != (ssize_t)length)
            return -EIO;

        const char *found = memrchr(chunk, '\n', length);

        if (found)
            return end + (found - chunk) + 1;
    }
    return 0;
}

static int repair(int fd, off_t size)
{
    char start[sizeof FIRST_HEADINGS - 1];
    ssize_t got = pread(fd, start, sizeof start, 0);

    if (got < 0)
        return -errno;
    if (memcmp(start, FIRST_HEADINGS, (size_t)got) != 0)
        return -EBADMSG;

    off_t end = find_line_end(fd, size), before = end > 0 ? find_line_end(fd, end - 1) : end;

    if (before < 0)
        return (int)before;
    return end < size && ftruncate(fd, end) < 0 ? -errno : before > 0;
}

const struct data_log_format data_log_format_csv = {"csv", add_header, put_row, data_log_store_at,
                                                    repair};
