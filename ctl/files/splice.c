/* SPDX-License-Identifier: MIT */
/* Walks a file's bytes beside its decoded text, and copies or replaces them. */
#include "ctl/files/splice.h"

#include "base/text.h"
#include "base/text_file.h"

#include <string.h>

struct walk {
    const unsigned char *bytes;
    size_t size, at;
    const char *decoded;
    size_t offset; /* in `decoded`, of the character at `at` */
    size_t width;  /* bytes in a code unit */
    size_t low;    /* which of them holds an ASCII character */
    bool is_utf8;
    const char *line_end;
};

static unsigned unit_at(const struct walk *walk, size_t at)
{
    if (at + walk->width > walk->size)
        return 0;
    return walk->bytes[at + walk->low] |
           (walk->width == 2 ? walk->bytes[at + 1 - walk->low] << 8U : 0);
}

static struct walk begin_walk(const struct set_file *file, const char *decoded)
{
    struct walk walk = {(const unsigned char *)file->bytes, file->size, .decoded = decoded,
                        .line_end = "\n"};
    const char *utf16 = text_file_utf16(walk.bytes, walk.size);

    walk.width = utf16 ? 2 : 1;
    walk.low = utf16 && strcmp(utf16, "UTF-16BE") == 0;
    walk.is_utf8 = !utf16 && utf8_is_valid(file->bytes);
    while (utf16 ? unit_at(&walk, walk.at) == 0xfeff
                 : walk.is_utf8 && strncmp(file->bytes + walk.at, "\xef\xbb\xbf", 3) == 0)
        walk.at += utf16 ? 2 : 3;
    for (size_t at = 0; at < walk.size && unit_at(&walk, at) != '\n'; at += walk.width) {
        if (unit_at(&walk, at) == '\r') {
            walk.line_end = unit_at(&walk, at + walk.width) == '\n' ? "\r\n" : "\r";
            break;
        }
    }
    return walk;
}

static void walk_to(struct walk *walk, size_t offset)
{
    while (walk->offset < offset) {
        size_t length = utf8_length(walk->decoded + walk->offset);

        if (unit_at(walk, walk->at) == '\r' && unit_at(walk, walk->at + walk->width) == '\n')
            walk->at += walk->width;
        /* In UTF-16, what takes four bytes of UTF-8 takes two units. */
        walk->at += walk->is_utf8 ? length : length == 4 ? 4 : walk->width;
        walk->offset += length;
    }
}

static void add_ascii(struct text *result, const struct walk *walk, char character)
{
    char unit[2] = {0};

    unit[walk->low] = character;
    text_add(result, unit, walk->width);
}

struct set_file splices_apply(struct pool *pool, const struct set_file *file, const char *decoded,
                              const struct splice *splices, size_t count)
{
    struct walk walk = begin_walk(file, decoded);
    struct text result = {pool};
    size_t copied = 0;

    for (const struct splice *splice = splices; splice < splices + count; splice++) {
        walk_to(&walk, splice->start);
        text_add(&result, file->bytes + copied, walk.at - copied);
        for (const char *next = splice->text; *next; next++)
            for (const char *one = *next == '\n' ? walk.line_end : (char[]){*next, '\0'}; *one;
                 one++)
                add_ascii(&result, &walk, *one);
        walk_to(&walk, splice->end);
        copied = walk.at;
    }
    text_add(&result, file->bytes + copied, file->size - copied);
    return (struct set_file){file->name, result.chars, result.length};
}
