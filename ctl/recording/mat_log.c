/* SPDX-License-Identifier: MIT */
/* Reads the MAT files that Regel's logs write. */
#include "ctl/recording/mat_log.h"

#include "base/text.h"

#include <math.h>
#include <stdint.h>
#include <string.h>
#include <sys/param.h>

#define SIGNATURE "MATLAB 5.0 MAT-file"
#define OWN_SIGNATURE SIGNATURE ", a log written by Regel"
#define FILE_HEAD_SIZE 128
#define ALIGNMENT 8

struct span {
    const char *bytes;
    size_t size;
};

/* Takes the next element's content off the span, or as much of it as there is. */
static struct span take_element(struct span *from)
{
    struct {
        uint32_t type, size;
    } tag;

    if (from->size < sizeof tag)
        return *from = (struct span){from->bytes};
    memcpy(&tag, from->bytes, sizeof tag);

    struct span content = {from->bytes + sizeof tag, MIN(tag.size, from->size - sizeof tag)};
    size_t taken = MIN(sizeof tag + content.size + -content.size % ALIGNMENT, from->size);

    *from = (struct span){from->bytes + taken, from->size - taken};
    return content;
}

/* What follows an array's flags, dimensions and name. */
static struct span take_array(struct span *from)
{
    struct span array = take_element(from);

    for (int i = 0; i < 3; i++)
        take_element(&array);
    return array;
}

/* Headings are names of signals, which are ASCII. */
static size_t add_header(struct text *csv, struct span names)
{
    size_t count = 0;

    for (; names.size > 0; count++) {
        struct span string = take_array(&names), units = take_element(&string);

        text_printf(csv, "%s", count ? "," : "");
        for (size_t i = 0; i + 1 < units.size; i += sizeof(uint16_t)) {
            uint16_t unit;

            memcpy(&unit, units.bytes + i, sizeof unit);
            text_printf(csv, "%c", unit > ' ' && unit <= '~' && !strchr(",\"", unit) ? unit : '?');
        }
    }
    text_printf(csv, "\n");
    return count;
}

bool mat_log_is_mat(const char *bytes, size_t size)
{
    return size >= FILE_HEAD_SIZE && strncmp(bytes, SIGNATURE, strlen(SIGNATURE)) == 0;
}

const char *mat_log_to_csv(struct pool *pool, const char *path, const char *bytes, size_t size,
                           struct errors *errors)
{
    const uint16_t byte_order = 'M' << 8 | 'I';
    struct span file = {bytes + FILE_HEAD_SIZE, size - FILE_HEAD_SIZE};
    struct text csv = {pool};
    size_t height = add_header(&csv, take_array(&file));

    if (height == 0 || strncmp(bytes, OWN_SIGNATURE, strlen(OWN_SIGNATURE)) != 0 ||
        memcmp(bytes + FILE_HEAD_SIZE - sizeof byte_order, &byte_order, sizeof byte_order) != 0) {
        errors_add(errors, (struct place){path},
                   "this MAT file is not a log as Regel writes it here");
        errors_hint(errors, "save its columns as CSV");
        return NULL;
    }
    take_element(&file); /* the units */
    take_element(&file); /* the description */

    struct span data = take_array(&file), numbers = take_element(&data);

    for (size_t i = 0; i < numbers.size / sizeof(double) / height * height; i++) {
        double value;

        memcpy(&value, numbers.bytes + i * sizeof value, sizeof value);
        if (!isnan(value))
            text_printf(&csv, "%.16e", value);
        text_add(&csv, (i + 1) % height ? "," : "\n", 1);
    }
    return text_string(&csv);
}
