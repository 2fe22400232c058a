/* SPDX-License-Identifier: MIT */
/* Reads a user's text file whole, and decodes it. */
#include "base/text_file.h"

#include "base/file_set.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

const char *text_file_utf16(const unsigned char *bytes, size_t size)
{
    if (size < 2)
        return NULL;
    if ((bytes[0] == 0xff && bytes[1] == 0xfe) || (bytes[0] && !bytes[1]))
        return "UTF-16LE";
    if ((bytes[0] == 0xfe && bytes[1] == 0xff) || (!bytes[0] && bytes[1]))
        return "UTF-16BE";
    return NULL;
}

/* Returns NULL if the bytes are not text in that encoding. */
static char *convert(struct pool *pool, const char *encoding, const void *bytes, size_t size)
{
    size_t room = 3 * size;
    char *text = pool_alloc(pool, room + 1, 1), *from = (char *)bytes, *to = text;
    iconv_t converter = iconv_open("UTF-8", encoding);

    if ((intptr_t)converter == -1)
        return NULL;

    size_t result = iconv(converter, &from, &size, &to, &room);

    iconv_close(converter);
    return result == (size_t)-1 || strlen(text) != (size_t)(to - text) ? NULL : text;
}

static char *tidy(char *text)
{
    static const char byte_order_mark[] = "\xef\xbb\xbf";
    const char *from = text;
    char *to = text;

    while (strncmp(from, byte_order_mark, strlen(byte_order_mark)) == 0)
        from += strlen(byte_order_mark);
    for (; *from; from++) {
        if (*from != '\r')
            *to++ = *from;
        else if (from[1] != '\n')
            *to++ = '\n';
    }
    *to = '\0';
    return text;
}

char *text_file_decode(struct pool *pool, const char *path, const void *bytes, size_t size,
                       struct errors *errors)
{
    const char *encoding = text_file_utf16(bytes, size);
    char *text = NULL;

    if (encoding) {
        text = convert(pool, encoding, bytes, size);
    } else if (!memchr(bytes, '\0', size)) {
        text = pool_strndup(pool, bytes, size);
        if (!utf8_is_valid(text))
            text = convert(pool, "WINDOWS-1252", bytes, size);
    }
    if (text)
        return tidy(text);
    errors_add(errors, (struct place){path, 1},
               "this is not text in UTF-8, UTF-16 or Windows-1252");
    errors_hint(errors, "save it as UTF-8");
    return NULL;
}

struct reading {
    int fd, failure;
    struct text content;
};

static void read_all(void *context)
{
    struct reading *reading = context;
    char buffer[16384];
    ssize_t got;

    while ((got = read(reading->fd, buffer, sizeof buffer)) != 0) {
        if (got < 0 && errno == EINTR)
            continue;
        if (got < 0 || reading->content.length + (size_t)got > TEXT_FILE_LIMIT) {
            reading->failure = got < 0 ? errno : EFBIG;
            return;
        }
        text_add(&reading->content, buffer, (size_t)got);
    }
}

static void report(struct errors *errors, const char *path, struct place wanted_at, int failure)
{
    if (wanted_at.file)
        errors_add(errors, wanted_at, "cannot read %s: %s", path, strerror(failure));
    else
        errors_add(errors, (struct place){path, 0}, "%s", strerror(failure));
    if (failure == EFBIG)
        errors_hint(errors, "the limit is %zu MiB", TEXT_FILE_LIMIT >> 20);
}

const char *text_file_read_bytes(struct pool *pool, const char *path, struct place wanted_at,
                                 size_t *size, struct errors *errors)
{
    /* Opening without blocking keeps a pipe that has no writer from hanging the caller. */
    struct reading reading = {.fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY),
                              .content.pool = pool};

    if (reading.fd < 0) {
        reading.failure = errno;
    } else {
        fcntl(reading.fd, F_SETFL, 0);
        if (!pool_try(read_all, &reading))
            reading.failure = ENOMEM;
        close(reading.fd);
    }
    *size = reading.content.length;
    if (!reading.failure)
        return text_string(&reading.content);
    report(errors, path, wanted_at, reading.failure);
    return NULL;
}

static const char *read_through(struct file_set *set, const char *path, struct place wanted_at,
                                size_t *size, struct errors *errors)
{
    const char *name = file_set_name(set, path);
    struct set_file *file = file_set_find(set, name);

    if (!file && !set->is_closed) {
        const char *bytes = text_file_read_bytes(set->pool, path, wanted_at, size, errors);

        if (!bytes)
            return NULL;
        file = file_set_put(set, name, bytes, *size);
    }
    if (!file || !file->bytes) {
        report(errors, path, wanted_at, ENOENT);
        return NULL;
    }
    file->was_read = true;
    *size = file->size;
    return file->bytes;
}

char *text_file_read(struct pool *pool, const char *path, struct place wanted_at,
                     struct errors *errors)
{
    size_t size;
    const char *bytes = file_set_in_use()
                            ? read_through(file_set_in_use(), path, wanted_at, &size, errors)
                            : text_file_read_bytes(pool, path, wanted_at, &size, errors);

    return bytes ? text_file_decode(pool, path, bytes, size, errors) : NULL;
}

const char *path_beside(struct pool *pool, const char *file, const char *path)
{
    const char *slash = file ? strrchr(file, '/') : NULL;

    if (path[0] == '/' || !slash)
        return pool_strdup(pool, path);
    return pool_printf(pool, "%.*s/%s", (int)(slash - file), file, path);
}
