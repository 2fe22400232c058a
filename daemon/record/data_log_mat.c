/* SPDX-License-Identifier: MIT */
/*
 * MATLAB 5 files, in the machine's byte order. The last variable is the matrix `data`, with a
 * column for each row of the log, so it grows at the end of the file.
 */
#include "base/nanoseconds.h"
#include "daemon/record/data_log_format.h"

#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define SIGNATURE "MATLAB 5.0 MAT-file, a log written by Regel"
#define VARIABLES_BEFORE_DATA 3
#define ALIGNMENT 8

/* A write within one is done wholly or not at all. */
#define SECTOR_SIZE 512

enum element_type {
    TYPE_INT8 = 1,
    TYPE_INT32 = 5,
    TYPE_UINT32 = 6,
    TYPE_DOUBLE = 9,
    TYPE_MATRIX = 14,
    TYPE_UTF16 = 17,
};

enum array_class {
    CLASS_CELL = 1,
    CLASS_CHAR = 4,
    CLASS_DOUBLE = 6,
};

struct file_head {
    char text[116];
    uint8_t subsystem[8];
    uint16_t version, byte_order;
};

struct tag {
    uint32_t type, size;
};

struct array_head {
    struct tag array, flags;
    uint32_t class, unused;
    struct tag dimensions;
    uint32_t height, width;
};

struct data_head {
    struct array_head head;
    struct tag name;
    char name_text[ALIGNMENT];
    struct tag numbers;
};

static struct array_head array_head(enum array_class class, size_t height, size_t width)
{
    return (struct array_head){{TYPE_MATRIX},   {TYPE_UINT32, 8}, class,          0,
                               {TYPE_INT32, 8}, (uint32_t)height, (uint32_t)width};
}

static struct data_head data_head(uint32_t height, uint32_t width)
{
    struct data_head data = {array_head(CLASS_DOUBLE, height, width),
                             {TYPE_INT8, sizeof "data" - 1},
                             "data",
                             {TYPE_DOUBLE, height * width * (uint32_t)sizeof(double)}};

    data.head.array.size = (uint32_t)(sizeof data - sizeof(struct tag)) + data.numbers.size;
    return data;
}

static void add_element(struct text *file, enum element_type type, const void *bytes, size_t size)
{
    text_add(file, (const char *)&(struct tag){type, (uint32_t)size}, sizeof(struct tag));
    text_add(file, bytes, size);
    text_add(file, (char[ALIGNMENT]){0}, -size % ALIGNMENT);
}

/* Returns where it begins, for end_array(). */
static size_t begin_array(struct text *file, const char *name, struct array_head head)
{
    size_t start = file->length;

    text_add(file, (const char *)&head, sizeof head);
    add_element(file, TYPE_INT8, name, strlen(name));
    return start;
}

static void end_array(struct text *file, size_t start)
{
    struct tag tag = {TYPE_MATRIX, (uint32_t)(file->length - start - sizeof tag)};

    memcpy(file->chars + start, &tag, sizeof tag);
}

/* Readers disagree about characters that take two units of UTF-16, so those become '?'. */
static void add_string(struct text *file, const char *name, const char *text)
{
    uint16_t *units = POOL_NEW(file->pool, uint16_t, strlen(text));
    size_t count = 0;

    for (size_t length; *text; text += MAX(length, 1)) {
        length = utf8_length(text);

        unsigned code = length == 1 ? *text : *text & (0x7f >> length);

        for (size_t i = 1; i < length; i++)
            code = code << 6 | (text[i] & 0x3f);
        units[count++] = length == 0 || code > UINT16_MAX ? '?' : (uint16_t)code;
    }

    size_t start = begin_array(file, name, array_head(CLASS_CHAR, count > 0, count));

    add_element(file, TYPE_UTF16, units, count * sizeof *units);
    end_array(file, start);
}

static void add_labels(struct text *file, const struct data_log_plan *plan, bool units)
{
    size_t start = begin_array(file, units ? "units" : "names",
                               array_head(CLASS_CELL, plan->columns.count + 1, 1));

    add_string(file, "", units ? "s" : "time");
    ARRAY_FOR_EACH (column, plan->columns)
        add_string(file, "", units ? column->unit : column->heading);
    end_array(file, start);
}

static void add_header(struct text *file, const struct data_log_plan *plan)
{
    struct file_head head = {.version = 0x100, .byte_order = 'M' << 8 | 'I'};
    struct data_head data = data_head((uint32_t)plan->columns.count + 1, 0);

    memset(head.text, ' ', sizeof head.text);
    memcpy(head.text, SIGNATURE, strlen(SIGNATURE));
    text_add(file, (const char *)&head, sizeof head);
    add_labels(file, plan, false);
    add_labels(file, plan, true);

    /* Blanks behind the description keep the head of the data, which is rewritten, in one sector.
     */
    for (size_t start = file->length, blanks = 0;
         file->length == start || file->length % SECTOR_SIZE + sizeof data > SECTOR_SIZE;
         blanks++) {
        file->length = start;
        add_string(file, "description",
                   pool_printf(file->pool, "%s%*s", plan->description, (int)blanks, ""));
    }
    text_add(file, (const char *)&data, sizeof data);
}

static size_t put_row(char *to, const struct data_log_row *row, size_t count)
{
    memcpy(to, &(double){ns_to_seconds(row->time)}, sizeof(double));
    memcpy(to + sizeof(double), row->values, count * sizeof(double));
    return (count + 1) * sizeof(double);
}

/* Returns -ENODATA if the file ends first. */
static int read_at(int fd, off_t offset, void *bytes, size_t size)
{
    ssize_t got = pread(fd, bytes, size, offset);

    return got < 0 ? -errno : (size_t)got < size ? -ENODATA : 0;
}

/* Returns its offset, or a negative errno. */
static off_t read_data_head(int fd, struct data_head *data)
{
    off_t offset = sizeof(struct file_head);
    int failure;

    for (int i = 0; (failure = read_at(fd, offset, data, sizeof *data)) == 0; i++) {
        if (data->head.array.type != TYPE_MATRIX || data->head.height > UINT16_MAX)
            return -EBADMSG;
        if (i == VARIABLES_BEFORE_DATA)
            return data->head.height && memcmp(data->name_text, "data", sizeof "data") == 0
                       ? offset
                       : -EBADMSG;
        offset += (off_t)sizeof(struct tag) + data->head.array.size;
    }
    return failure;
}

/*
 * A reader takes whatever follows a variable for the next one. So the variable's size first grows
 * to cover the new rows, which readers then skip; and the matrix takes them in once they are
 * stored.
 */
static int append(int fd, off_t size, const void *rows, size_t length)
{
    struct data_head data;
    off_t at = read_data_head(fd, &data);

    if (at < 0)
        return (int)at;

    uint32_t height = data.head.height;
    struct data_head grown =
        data_head(height, data.head.width + (uint32_t)(length / sizeof(double) / height));
    int failure = data_log_store_at(fd, at, &grown.head.array, sizeof(struct tag));

    if (!failure)
        failure = data_log_store_at(fd, size, rows, length);
    return failure ? failure : data_log_write_at(fd, at, &grown, sizeof grown);
}

static int repair(int fd, off_t size)
{
    char start[sizeof SIGNATURE - 1];
    struct data_head data;
    ssize_t got = pread(fd, start, sizeof start, 0);

    if (got < 0)
        return -errno;
    if (memcmp(start, SIGNATURE, (size_t)got) != 0)
        return -EBADMSG;

    off_t at = read_data_head(fd, &data), first_row = at + (off_t)sizeof data;

    if (at < 0)
        return at == -ENODATA ? 0 : (int)at;

    off_t present = (size - first_row) / (off_t)sizeof(double) / data.head.height;
    struct data_head whole = data_head(data.head.height, (uint32_t)MIN(data.head.width, present));
    off_t end = first_row + whole.numbers.size;

    if (end < size && (ftruncate(fd, end) < 0 || fdatasync(fd) < 0))
        return -errno;

    int failure = memcmp(&whole, &data, sizeof data) != 0
                      ? data_log_store_at(fd, at, &whole, sizeof whole)
                      : 0;

    return failure ? failure : whole.head.width > 0;
}

const struct data_log_format data_log_format_mat = {"mat", add_header, put_row, append, repair};
