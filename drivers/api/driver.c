/* SPDX-License-Identifier: MIT */
/* What all drivers share: the keys of every device, the order of addresses, errors and reports. */
#include "drivers/api/driver.h"

#include "base/nanoseconds.h"
#include "base/text.h"

#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>

bool device_read(struct device *device, struct node *keys, struct errors *errors)
{
    static const struct key_option options[] = {
        OPTION(struct device, timeout, DURATION, "how long an answer may take", .min = NS_PER_MS,
               .max = 20 * NS_PER_S),
        {0},
    };
    bool valid = options_read(keys, options, device, errors);

    snprintf(device->name, sizeof device->name, "%s", keys->name);
    if (!device->timeout)
        device->timeout = device->driver->timeout;
    return device->driver->read_device(device, keys, errors) && valid;
}

bool driver_copy_key(char *copy, size_t size, const struct node *keys, const char *key,
                     struct errors *errors)
{
    const struct node *node = node_find(keys, key);

    if (!node || node->kind != NODE_TEXT)
        return true;
    if (!*node->text || strlen(node->text) >= size) {
        errors_add(errors, node->place, "'%s' must have from 1 to %zu characters", key, size - 1);
        return false;
    }
    snprintf(copy, size, "%s", node->text);
    return true;
}

static bool same_file(const char *a, const char *b)
{
    struct stat first, second;

    return *a == '/' && *b == '/' && stat(a, &first) == 0 && stat(b, &second) == 0 &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

static const struct driver *original(const struct driver *driver)
{
    return driver->variant_of ? driver->variant_of : driver;
}

bool device_shares_connection(const struct device *a, const struct device *b)
{
    return original(a->driver) == original(b->driver) &&
           (strcmp(a->connection, b->connection) == 0 || same_file(a->connection, b->connection));
}

int address_compare(const struct address *a, const struct address *b)
{
    if (a->first != b->first)
        return a->first < b->first ? -1 : 1;
    if (a->count != b->count)
        return a->count < b->count ? -1 : 1;

    int by_text = strcmp(a->text, b->text);

    return by_text ? by_text : memcmp(a->detail, b->detail, sizeof a->detail);
}

bool address_collides(const struct address *a, const struct address *b)
{
    if (!a->count || !b->count)
        return strcmp(a->text, b->text) == 0;
    return a->first < b->first + b->count && b->first < a->first + a->count;
}

uint32_t address_overlap(const struct address *a, const struct address *b)
{
    uint32_t first = MAX(a->first, b->first), end = MIN(a->first + a->count, b->first + b->count);

    return end > first ? end - first : 0;
}

enum outcome request_fail(struct device_request *request, enum outcome outcome, const char *format,
                          ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(request->error, sizeof request->error, format, arguments);
    va_end(arguments);
    text_make_printable(request->error);
    return outcome;
}

void report_add(struct report *report, struct report_row row)
{
    for (size_t i = 0; i < REPORT_MAX_COLUMNS; i++)
        row.cells[i].text = pool_strdup(report->pool, row.cells[i].text);
    ARRAY_PUSH(report->pool, report->rows, row);
}
