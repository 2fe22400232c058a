/* SPDX-License-Identifier: MIT */
/* Names, rotates, repairs and prunes a data log's files. */
#include "daemon/record/data_log_files.h"

#include "base/nanoseconds.h"

#include <dirent.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#define TWO "[0-9][0-9]"
#define NAME_PATTERN "%s-" TWO TWO "[0-9]+([0-9])-" TWO TWO TWO TWO "T" TWO TWO TWO "Z.%s"

/* The least that a file takes of the disk, in bytes. */
#define SMALLEST_FOOTPRINT 4000

static const struct data_log_format *const formats[] = {
    [LOG_FORMAT_CSV] = &data_log_format_csv, [LOG_FORMAT_MAT] = &data_log_format_mat};

struct own_file {
    const char *name;
    const struct data_log_format *format;
    off_t size;
};

void data_log_files_init(struct data_log_files *files, struct pool *pool,
                         const struct data_log_plan *plan)
{
    const char *usual = getenv("LOGS_DIRECTORY");

    if (!usual || !*usual)
        usual = DEFAULT_LOG_DIRECTORY;
    *files =
        (struct data_log_files){pool_strdup(pool, plan->name),
                                plan->directory ? pool_strdup(pool, plan->directory)
                                                : pool_strndup(pool, usual, strcspn(usual, ":")),
                                formats[plan->format],
                                {pool},
                                plan->max_file_size,
                                plan->max_total_size,
                                .directory = -1,
                                .lock = -1,
                                .file = -1};
    files->format->add_header(&files->header, plan);
    files->size = (off_t)files->header.length;
}

static bool is_own(const struct data_log_files *files, const char *name, struct own_file *file)
{
    char pattern[2 * DATA_LOG_FILE_NAME_SIZE];
    struct stat status;

    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        snprintf(pattern, sizeof pattern, NAME_PATTERN, files->name, formats[i]->extension);
        if (fnmatch(pattern, name, FNM_EXTMATCH) == 0 &&
            fstatat(files->directory, name, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
            S_ISREG(status.st_mode)) {
            *file = (struct own_file){name, formats[i], status.st_size};
            return true;
        }
    }
    return false;
}

/* Visits the log's files, the newest first, while `visit` returns 1. Returns 0 or its error. */
static int visit_files(const struct data_log_files *files,
                       int (*visit)(const struct data_log_files *, struct own_file, void *context),
                       void *context)
{
    struct dirent **entries;
    int count = scandirat(files->directory, ".", &entries, NULL, versionsort), result = 1;
    struct own_file file;

    if (count < 0)
        return -errno;
    while (count-- > 0) {
        if (result > 0 && is_own(files, entries[count]->d_name, &file))
            result = visit(files, file, context);
        free(entries[count]);
    }
    free(entries);
    return MIN(result, 0);
}

/* A file that cannot be mended is left as it is: that must not keep new rows from the disk. */
static int repair_newest(const struct data_log_files *files, struct own_file file,
                         UNUSED void *context)
{
    int fd = openat(files->directory, file.name, O_RDWR | O_CLOEXEC | O_NOFOLLOW);

    if (fd < 0)
        return 0;
    if (file.format->repair(fd, file.size) == 0)
        unlinkat(files->directory, file.name, 0);
    close(fd);
    return 0;
}

static int make_directories(const char *path)
{
    char part[PATH_MAX];

    for (size_t length = 1; length <= strlen(path) && length < sizeof part; length++) {
        if (path[length] == '/' || !path[length]) {
            snprintf(part, sizeof part, "%.*s", (int)length, path);
            if (access(part, F_OK) < 0 && mkdir(part, 0777) < 0 && errno != EEXIST)
                return -errno;
        }
    }
    return 0;
}

static int open_hidden(const struct data_log_files *files, const char *kind, int flags,
                       char name[DATA_LOG_FILE_NAME_SIZE])
{
    snprintf(name, DATA_LOG_FILE_NAME_SIZE, ".%s.%s", files->name, kind);
    return openat(files->directory, name, flags | O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
}

int data_log_files_claim(struct data_log_files *files)
{
    if (files->directory >= 0)
        return 0;

    int failure = make_directories(files->path);

    if (failure)
        return failure;
    if ((files->directory = open(files->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC)) < 0 ||
        (files->lock = open_hidden(files, "lock", 0, (char[DATA_LOG_FILE_NAME_SIZE]){0})) < 0 ||
        flock(files->lock, LOCK_EX | LOCK_NB) < 0)
        failure = -errno;
    else
        failure = visit_files(files, repair_newest, NULL);
    if (failure)
        data_log_files_release(files);
    return failure;
}

struct census {
    int64_t bytes;
    unsigned long long last_number;
};

static int count_or_delete(const struct data_log_files *files, struct own_file file, void *context)
{
    struct census *census = context;

    census->last_number =
        MAX(census->last_number, strtoull(file.name + strlen(files->name) + 1, NULL, 10));
    census->bytes += MAX(file.size, SMALLEST_FOOTPRINT);
    if (census->bytes > files->max_total_size && unlinkat(files->directory, file.name, 0) < 0 &&
        errno != ENOENT)
        return -errno;
    return 1;
}

/* Room is made for all that the file may grow to, and it gets its name once it has its header. */
static int begin_file(struct data_log_files *files, int64_t time, size_t length)
{
    struct census census = {MAX(files->max_file_size, files->size + (off_t)length)};
    char draft[DATA_LOG_FILE_NAME_SIZE], stamp[32];
    struct tm utc;
    int failure = census.bytes > files->max_total_size
                      ? -EFBIG
                      : visit_files(files, count_or_delete, &census);

    if (failure)
        return failure;
    strftime(stamp, sizeof stamp, "%Y%m%dT%H%M%SZ", gmtime_r(&(time_t){time / NS_PER_S}, &utc));
    snprintf(files->file_name, sizeof files->file_name, "%s-%06llu-%s.%s", files->name,
             census.last_number + 1, stamp, files->format->extension);

    int fd = open_hidden(files, "new", O_TRUNC, draft);

    if (fd < 0)
        return -errno;
    failure = data_log_store_at(fd, 0, files->header.chars, files->header.length);
    if (!failure && renameat(files->directory, draft, files->directory, files->file_name) < 0)
        failure = -errno;
    if (failure) {
        unlinkat(files->directory, draft, 0);
        close(fd);
        return failure;
    }
    fsync(files->directory);
    files->file = fd;
    return 0;
}

/* Someone may have deleted, moved or emptied it, to make room. */
static bool file_is_as_left(const struct data_log_files *files)
{
    struct stat held, named;
    char path[PATH_MAX + DATA_LOG_FILE_NAME_SIZE];

    snprintf(path, sizeof path, "%s/%s", files->path, files->file_name);
    return fstat(files->file, &held) == 0 && stat(path, &named) == 0 &&
           held.st_dev == named.st_dev && held.st_ino == named.st_ino &&
           held.st_size == files->size;
}

int data_log_files_append(struct data_log_files *files, int64_t time, const char *rows,
                          size_t length)
{
    if (files->file >= 0 && !file_is_as_left(files))
        data_log_files_release(files);

    int failure = data_log_files_claim(files);

    if (!failure && files->file < 0)
        failure = begin_file(files, time, length);
    if (!failure)
        failure = files->format->append(files->file, files->size, rows, length);
    if (!failure) {
        files->size += (off_t)length;
        return 0;
    }

    /* The rows will come again. A full disk leaves the file fit for that; other faults may not. */
    bool undone = files->file >= 0 && ftruncate(files->file, files->size) == 0 &&
                  files->format->repair(files->file, files->size) >= 0;

    if (!undone || (failure != -ENOSPC && failure != -EDQUOT))
        data_log_files_release(files);
    return failure;
}

static void close_if_open(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

void data_log_files_end_file(struct data_log_files *files)
{
    if (files->file >= 0 && files->size == (off_t)files->header.length && file_is_as_left(files))
        unlinkat(files->directory, files->file_name, 0);
    else if (files->file >= 0)
        fdatasync(files->file);
    close_if_open(&files->file);
    files->size = (off_t)files->header.length;
}

void data_log_files_release(struct data_log_files *files)
{
    data_log_files_end_file(files);
    close_if_open(&files->lock);
    close_if_open(&files->directory);
}
