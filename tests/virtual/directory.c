/* SPDX-License-Identifier: MIT */
/*
 * os/directory.h on a disk in memory, which has one directory.
 *
 * A power cut leaves the names as they were at some moment since the last directory_sync(), as a
 * journal does. A file that was written and not stored has its old content, its new, or a mixture.
 */
#include "os/directory.h"

#include "base/macros.h"
#include "tests/virtual/parts.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define BLOCK_SIZE 4096
#define MAX_NAMES 24
#define MAX_VERSIONS 8
#define MAX_STREAMS 8
#define MAX_FILES (MAX_NAMES * MAX_VERSIONS + MAX_STREAMS + 1)
#define USUAL_CALL (100 * NS_PER_US)

struct content {
    char *bytes;
    size_t size, room;
};

struct file {
    struct content cached, stored;
};

struct names {
    struct name {
        char text[64];
        struct file *file; /* NULL if the place is free */
    } items[MAX_NAMES];
};

struct stream {
    FILE *handle; /* NULL if the place is free */
    struct file *file;
    size_t position;
};

static struct file files[MAX_FILES];
static struct stream streams[MAX_STREAMS];

static struct {
    struct names versions[MAX_VERSIONS]; /* from the synced one to the present one */
    size_t latest;
    bool locked;
    enum disk_health health;
    unsigned trap;
    void (*strike)(void);
} disk;

void disk_set_health(enum disk_health health)
{
    disk.health = health;
    machine_wake(&disk.health);
}

void disk_set_trap(unsigned call, void (*strike)(void))
{
    disk.trap = call;
    disk.strike = strike;
}

/* Takes the time that a call takes. Returns why nothing can be changed, or 0. */
static int call_disk(void)
{
    machine_sleep(
        random_between(&machine_random, 1, disk.health == DISK_SLOW ? DISK_SLOWEST : USUAL_CALL));
    while (disk.health == DISK_STUCK)
        machine_wait(&disk.health, CLOCK_NEVER);
    if (disk.trap && --disk.trap == 0)
        disk.strike();
    return disk.health == DISK_READ_ONLY ? -EROFS : 0;
}

static void put_bytes(struct content *content, size_t position, const char *bytes, size_t size)
{
    if (size == 0)
        return;
    if (position + size > content->room) {
        content->room = 2 * (position + size);
        if (!(content->bytes = realloc(content->bytes, content->room)))
            abort();
    }
    if (position > content->size)
        memset(content->bytes + content->size, 0, position - content->size);
    memcpy(content->bytes + position, bytes, size);
    content->size = MAX(content->size, position + size);
}

static void copy_content(struct content *to, const struct content *from)
{
    to->size = 0;
    put_bytes(to, 0, from->bytes, from->size);
}

/* Without a text, a free place. */
static struct name *find_name(const char *text)
{
    struct name *names = disk.versions[disk.latest].items;

    for (struct name *name = names; name < names + MAX_NAMES; name++)
        if (text ? name->file && strcmp(name->text, text) == 0 : !name->file)
            return name;
    return NULL;
}

/* Call it before each change of names. A journal that is full commits its oldest. */
static void add_version(void)
{
    if (disk.latest + 1 == MAX_VERSIONS)
        memmove(disk.versions, disk.versions + 1, disk.latest-- * sizeof *disk.versions);
    disk.versions[disk.latest + 1] = disk.versions[disk.latest];
    disk.latest++;
}

static void keep_only_version(size_t version)
{
    if (version > 0)
        disk.versions[0] = disk.versions[version];
    disk.latest = 0;
}

static struct file *unused_file(void)
{
    bool used[MAX_FILES] = {0};
    size_t index = 0;

    for (size_t version = 0; version <= disk.latest; version++)
        for (size_t i = 0; i < MAX_NAMES; i++)
            if (disk.versions[version].items[i].file)
                used[disk.versions[version].items[i].file - files] = true;
    for (size_t i = 0; i < MAX_STREAMS; i++)
        if (streams[i].file)
            used[streams[i].file - files] = true;
    while (used[index])
        index++;
    files[index].cached.size = files[index].stored.size = 0;
    return &files[index];
}

const char *disk_file(const char *name, size_t *size)
{
    const struct name *found = find_name(name);

    *size = found ? found->file->cached.size : 0;
    return !found ? NULL : *size ? found->file->cached.bytes : "";
}

/* What the streams have buffered dies with the process. */
void disk_close_all(void)
{
    for (struct stream *stream = streams; stream < streams + MAX_STREAMS; stream++) {
        stream->file = NULL;
        if (stream->handle)
            fclose(stream->handle);
    }
    disk.locked = false;
    disk.trap = 0;
}

void disk_begin(void)
{
    disk_close_all();
    memset(&disk, 0, sizeof disk);
}

void disk_lose_unsynced(void)
{
    keep_only_version((size_t)random_between(&machine_random, 0, (int64_t)disk.latest));
    for (size_t i = 0; i < MAX_NAMES; i++) {
        struct file *file = disk.versions[0].items[i].file;

        if (!file)
            continue;
        if (random_one_in(&machine_random, 3))
            copy_content(&file->stored, &file->cached);
        else if (random_one_in(&machine_random, 2))
            put_bytes(&file->stored, 0, file->cached.bytes,
                      (size_t)random_between(&machine_random, 0, (int64_t)file->cached.size));
        copy_content(&file->cached, &file->stored);
    }
}

int directory_open(struct directory *directory)
{
    if (directory->fd >= 0)
        return 0;
    call_disk();
    if (disk.locked)
        return -EWOULDBLOCK;
    disk.locked = true;
    directory->fd = 0;
    return 0;
}

void directory_close(struct directory *directory)
{
    disk.locked &= directory->fd < 0;
    directory->fd = -1;
}

bool directory_is_writable(UNUSED const struct directory *directory)
{
    return call_disk() == 0;
}

static ssize_t read_stream(void *cookie, char *bytes, size_t size)
{
    struct stream *stream = cookie;
    const struct content *content = &stream->file->cached;

    size = MIN(size, content->size - MIN(stream->position, content->size));
    if (size)
        memcpy(bytes, content->bytes + stream->position, size);
    stream->position += size;
    return (ssize_t)size;
}

static ssize_t write_stream(void *cookie, const char *bytes, size_t size)
{
    struct stream *stream = cookie;
    int failure = stream->file ? call_disk() : -EBADF;

    if (failure) {
        errno = -failure;
        return 0;
    }

    size_t room = roundup(stream->file->cached.size, BLOCK_SIZE);

    if (disk.health == DISK_FULL && stream->position + size > room) {
        size = room - MIN(stream->position, room);
        errno = ENOSPC;
    }
    put_bytes(&stream->file->cached, stream->position, bytes, size);
    stream->position += size;
    return (ssize_t)size;
}

static int seek_stream(void *cookie, off64_t *offset, int whence)
{
    struct stream *stream = cookie;

    if (whence != SEEK_SET && stream->file)
        *offset += (off64_t)(whence == SEEK_CUR ? stream->position : stream->file->cached.size);
    stream->position = (size_t)*offset;
    return 0;
}

static int close_stream(void *stream)
{
    *(struct stream *)stream = (struct stream){0};
    return 0;
}

static struct stream *find_stream(const FILE *handle)
{
    for (struct stream *stream = streams; stream < streams + MAX_STREAMS; stream++)
        if (stream->handle == handle)
            return stream;
    abort();
}

static int create(const char *text)
{
    add_version();

    struct name *name = find_name(NULL);

    if (!name || (disk.health == DISK_FULL && random_one_in(&machine_random, 2)))
        return -ENOSPC;
    snprintf(name->text, sizeof name->text, "%s", text);
    name->file = unused_file();
    return 0;
}

FILE *directory_open_file(const struct directory *directory, const char *name,
                          enum directory_access access)
{
    int failure = call_disk();

    if (directory->fd < 0)
        failure = -EBADF;
    else if (access == DIRECTORY_READ)
        failure = find_name(name) ? 0 : -ENOENT;
    else if (!failure && !find_name(name))
        failure = create(name);
    if (failure) {
        errno = -failure;
        return NULL;
    }

    struct stream *stream = find_stream(NULL);

    stream->file = find_name(name)->file;
    if (access == DIRECTORY_CREATE)
        stream->file->cached.size = 0;
    stream->handle =
        fopencookie(stream, access == DIRECTORY_READ ? "r" : "w",
                    (cookie_io_functions_t){read_stream, write_stream, seek_stream, close_stream});
    return stream->handle;
}

int directory_store(FILE *file)
{
    struct file *stored = find_stream(file)->file;
    int failure = fflush(file) != 0 ? -errno : call_disk();

    if (!failure)
        copy_content(&stored->stored, &stored->cached);
    fclose(file);
    return failure;
}

int directory_rename(UNUSED const struct directory *directory, const char *from, const char *to)
{
    int failure = call_disk();

    if (failure || !find_name(from))
        return failure ? failure : -ENOENT;
    add_version();

    struct name *moved = find_name(from), *replaced = find_name(to);

    if (replaced && replaced != moved)
        replaced->file = NULL;
    snprintf(moved->text, sizeof moved->text, "%s", to);
    return 0;
}

int directory_remove(UNUSED const struct directory *directory, const char *name)
{
    int failure = call_disk();

    if (failure || !find_name(name))
        return failure ? failure : -ENOENT;
    add_version();
    find_name(name)->file = NULL;
    return 0;
}

int directory_exchange(UNUSED const struct directory *directory, const char *one, const char *other)
{
    int failure = call_disk();

    if (failure || !find_name(one) || !find_name(other))
        return failure ? failure : -ENOENT;
    add_version();

    struct file *file = find_name(one)->file;

    find_name(one)->file = find_name(other)->file;
    find_name(other)->file = file;
    return 0;
}

int directory_sync(UNUSED const struct directory *directory)
{
    int failure = call_disk();

    if (!failure)
        keep_only_version(disk.latest);
    return failure;
}
