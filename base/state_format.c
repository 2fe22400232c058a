/* SPDX-License-Identifier: MIT */
/* Makes and reads the record of a configuration. */
#include "base/state_format.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define RECORD_FORMAT "regel-configuration 1\n"

/*
 * The format line, the name of the main file or nothing, then for each file its name, its size in
 * decimal, and its bytes. A NUL ends each of these, and the trailer of saved state ends it all.
 */
struct configuration_record configuration_record_make(const struct file_set *set)
{
    struct configuration_record record = {0};
    FILE *stream = open_memstream(&record.bytes, &record.size);

    if (!stream)
        return record;
    fprintf(stream, RECORD_FORMAT "%c%s%c", 0, set->main ? set->main : "", 0);
    ARRAY_FOR_EACH (file, set->files) {
        if (!file->bytes || !file->was_read)
            continue;
        fprintf(stream, "%s%c%zu%c", file->name, 0, file->size, 0);
        fwrite(file->bytes, 1, file->size, stream);
        fputc(0, stream);
    }

    bool whole =
        fflush(stream) == 0 && !ferror(stream) &&
        fprintf(stream, STATE_FILE_TRAILER, crc32_z(0, (Bytef *)record.bytes, record.size)) > 0;

    if (fclose(stream) == 0 && whole)
        return record;
    free(record.bytes);
    return (struct configuration_record){0};
}

/* Gives "" at the end, which a NUL comes before. */
static const char *take_field(const char **next, const char *end)
{
    const char *field = *next < end ? *next : "";

    *next += *next < end ? strlen(field) + 1 : 0;
    return field;
}

bool configuration_record_read(struct file_set *set, struct pool *pool, const char *bytes,
                               size_t size)
{
    const char *last = memrchr(bytes, '\0', size), *next = bytes;

    if (!last)
        return false;

    const char *end = last + 1,
               *trailer = pool_printf(pool, STATE_FILE_TRAILER,
                                      crc32_z(0, (const Bytef *)bytes, (size_t)(end - bytes)));

    if (strlen(trailer) != (size_t)(bytes + size - end) ||
        memcmp(end, trailer, strlen(trailer)) != 0 ||
        strcmp(take_field(&next, end), RECORD_FORMAT) != 0)
        return false;

    const char *main = take_field(&next, end);

    *set = (struct file_set){pool, "", "", *main ? main : NULL, .is_closed = true};
    while (next < end) {
        const char *name = take_field(&next, end);
        unsigned long long length = strtoull(take_field(&next, end), NULL, 10);

        if (length >= (size_t)(end - next))
            return false;
        file_set_put(set, name, next, (size_t)length);
        next += length + 1;
    }
    return true;
}
