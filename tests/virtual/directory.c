/* SPDX-License-Identifier: MIT */
/*
 * os/directory.h on a disk in memory, which has one directory. One that is shared is the runtime
 * directory, which a power cut mostly empties; else it is as if it were on a disk too.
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
#define MAX_FILES (2 * MAX_NAMES * MAX_VERSIONS + MAX_STREAMS + 1)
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
    struct volume *volume;
    struct file *file;
    size_t position;
    bool appends;
};

static struct file files[MAX_FILES];
static struct stream streams[MAX_STREAMS];

static struct volume {
    struct names versions[MAX_VERSIONS]; /* from the synced one to the present one */
    size_t latest;
    bool locked;
    enum disk_health health;
} disk, runtime;

static struct {
    unsigned calls_left;
    void (*strike)(void);
} trap;

static struct volume *volume_of(const struct directory *directory)
{
    return directory->is_shared ? &runtime : &disk;
}

void runtime_directory_set_health(enum disk_health health)
{
    runtime.health = health;
}

void disk_set_health(enum disk_health health)
{
    disk.health = health;
    machine_wake(&disk.health);
}

void disk_set_trap(unsigned call, void (*strike)(void))
{
    trap.calls_left = call;
    trap.strike = strike;
}

/* Takes the time that a call takes. Returns why nothing can be changed, or 0. */
static int call_disk(struct volume *volume)
{
    machine_sleep(random_between(&machine_random, 1,
                                 volume->health == DISK_SLOW ? DISK_SLOWEST : USUAL_CALL));
    while (volume->health == DISK_STUCK)
        machine_wait(&volume->health, CLOCK_NEVER);
    if (trap.calls_left && --trap.calls_left == 0)
        trap.strike();
    return volume->health == DISK_READ_ONLY ? -EROFS : 0;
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
static struct name *find_name(struct volume *volume, const char *text)
{
    struct name *names = volume->versions[volume->latest].items;

    for (struct name *name = names; name < names + MAX_NAMES; name++)
        if (text ? name->file && strcmp(name->text, text) == 0 : !name->file)
            return name;
    return NULL;
}

/* Call it before each change of names. A journal that is full commits its oldest. */
static void add_version(struct volume *volume)
{
    if (volume->latest + 1 == MAX_VERSIONS)
        memmove(volume->versions, volume->versions + 1,
                volume->latest-- * sizeof *volume->versions);
    volume->versions[volume->latest + 1] = volume->versions[volume->latest];
    volume->latest++;
}

static void keep_only_version(struct volume *volume, size_t version)
{
    if (version > 0)
        volume->versions[0] = volume->versions[version];
    volume->latest = 0;
}

static void find_used_files(const struct volume *volume, bool *used)
{
    for (size_t version = 0; version <= volume->latest; version++)
        for (size_t i = 0; i < MAX_NAMES; i++)
            if (volume->versions[version].items[i].file)
                used[volume->versions[version].items[i].file - files] = true;
}

static struct file *unused_file(void)
{
    bool used[MAX_FILES] = {0};
    size_t index = 0;

    find_used_files(&disk, used);
    find_used_files(&runtime, used);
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
    const struct name *found = find_name(&disk, name);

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
    trap.calls_left = 0;
}

void disk_begin(void)
{
    disk_close_all();
    memset(&disk, 0, sizeof disk);
    memset(&runtime, 0, sizeof runtime);
}

static void lose_unsynced(struct volume *volume)
{
    keep_only_version(volume, (size_t)random_between(&machine_random, 0, (int64_t)volume->latest));
    for (size_t i = 0; i < MAX_NAMES; i++) {
        struct file *file = volume->versions[0].items[i].file;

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

void disk_lose_unsynced(void)
{
    lose_unsynced(&disk);
    if (random_one_in(&machine_random, 4))
        lose_unsynced(&runtime);
    else
        runtime = (struct volume){.health = runtime.health};
}

int directory_open(struct directory *directory)
{
    struct volume *volume = volume_of(directory);

    if (directory->fd >= 0)
        return 0;
    call_disk(volume);
    if (volume->locked && !directory->is_shared)
        return -EWOULDBLOCK;
    volume->locked = true;
    directory->fd = 0;
    return 0;
}

void directory_close(struct directory *directory)
{
    struct volume *volume = volume_of(directory);

    volume->locked &= directory->fd < 0;
    directory->fd = -1;
}

bool directory_is_writable(const struct directory *directory)
{
    return call_disk(volume_of(directory)) == 0;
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
    int failure = stream->file ? call_disk(stream->volume) : -EBADF;

    if (failure) {
        errno = -failure;
        return 0;
    }
    if (stream->appends)
        stream->position = stream->file->cached.size;

    size_t room = roundup(stream->file->cached.size, BLOCK_SIZE);

    if (stream->volume->health == DISK_FULL && stream->position + size > room) {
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

static int create(struct volume *volume, const char *text)
{
    add_version(volume);

    struct name *name = find_name(volume, NULL);

    if (!name || (volume->health == DISK_FULL && random_one_in(&machine_random, 2)))
        return -ENOSPC;
    snprintf(name->text, sizeof name->text, "%s", text);
    name->file = unused_file();
    return 0;
}

FILE *directory_open_file(const struct directory *directory, const char *name,
                          enum directory_access access)
{
    struct volume *volume = volume_of(directory);
    int failure = call_disk(volume);

    if (directory->fd < 0)
        failure = -EBADF;
    else if (access == DIRECTORY_READ)
        failure = find_name(volume, name) ? 0 : -ENOENT;
    else if (!failure && !find_name(volume, name))
        failure = access == DIRECTORY_APPEND ? -ENOENT : create(volume, name);
    if (failure) {
        errno = -failure;
        return NULL;
    }

    struct stream *stream = find_stream(NULL);

    *stream = (struct stream){NULL, volume, find_name(volume, name)->file,
                              .appends = access == DIRECTORY_APPEND};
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
    int failure = fflush(file) != 0 ? -errno : call_disk(find_stream(file)->volume);

    if (!failure)
        copy_content(&stored->stored, &stored->cached);
    fclose(file);
    return failure;
}

int directory_store_content(FILE *file)
{
    return directory_store(file);
}

int directory_rename(const struct directory *directory, const char *from, const char *to)
{
    struct volume *volume = volume_of(directory);
    int failure = call_disk(volume);

    if (failure || !find_name(volume, from))
        return failure ? failure : -ENOENT;
    add_version(volume);

    struct name *moved = find_name(volume, from), *replaced = find_name(volume, to);

    if (replaced && replaced != moved)
        replaced->file = NULL;
    snprintf(moved->text, sizeof moved->text, "%s", to);
    return 0;
}

int directory_remove(const struct directory *directory, const char *name)
{
    struct volume *volume = volume_of(directory);
    int failure = call_disk(volume);

    if (failure || !find_name(volume, name))
        return failure ? failure : -ENOENT;
    add_version(volume);
    find_name(volume, name)->file = NULL;
    return 0;
}

int directory_exchange(const struct directory *directory, const char *one, const char *other)
{
    struct volume *volume = volume_of(directory);
    int failure = call_disk(volume);

    if (failure || !find_name(volume, one) || !find_name(volume, other))
        return failure ? failure : -ENOENT;
    add_version(volume);

    struct file *file = find_name(volume, one)->file;

    find_name(volume, one)->file = find_name(volume, other)->file;
    find_name(volume, other)->file = file;
    return 0;
}

int directory_sync(const struct directory *directory)
{
    struct volume *volume = volume_of(directory);
    int failure = call_disk(volume);

    if (!failure)
        keep_only_version(volume, volume->latest);
    return failure;
}
