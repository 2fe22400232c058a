/* SPDX-License-Identifier: MIT */
/* Writes a file to the disk with the owner, mode and attributes of another. */
#include "ctl/files/staging.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <linux/limits.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#define ACCESS_LIST "system.posix_acl_access"

const char *staging_directory(struct pool *pool, const char *path)
{
    return dirname(pool_strdup(pool, path));
}

int staging_sync(const char *directory)
{
    int fd = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    int failure = fd < 0 || (fsync(fd) < 0 && errno != EINVAL) ? errno : 0;

    if (fd >= 0)
        close(fd);
    return failure;
}

/* Only the access list must come along: the daemon may owe it its right to read. */
static int copy_attributes(int fd, const char *model)
{
    static char names[XATTR_LIST_MAX], value[XATTR_SIZE_MAX];
    ssize_t length = listxattr(model, names, sizeof names);

    fremovexattr(fd, ACCESS_LIST);
    for (const char *name = names; length > 0 && name < names + length; name += strlen(name) + 1) {
        ssize_t size = getxattr(model, name, value, sizeof value);

        if ((size < 0 || fsetxattr(fd, name, value, (size_t)size, 0) < 0) &&
            strcmp(name, ACCESS_LIST) == 0)
            return errno;
    }
    return 0;
}

/* Only root can give a file away. For others it is enough that nobody loses the right to read. */
static int give_owner(int fd, const struct stat *model)
{
    if (fchown(fd, model->st_uid, model->st_gid) == 0)
        return 0;

    int failure = errno;
    bool has_group = fchown(fd, (uid_t)-1, model->st_gid) == 0;

    if (S_ISDIR(model->st_mode))
        return has_group || model->st_mode & S_IROTH ? 0 : failure;
    return has_group && (model->st_uid == 0 || model->st_mode & S_IROTH) ? 0 : failure;
}

static int take_after(int fd, const char *model, bool is_copy)
{
    struct stat status;

    if (stat(model, &status) < 0)
        return errno;

    bool is_directory = S_ISDIR(status.st_mode);
    int failure = give_owner(fd, &status);

    if (!failure && !is_directory)
        failure = copy_attributes(fd, model);
    if (!failure && fchmod(fd, status.st_mode & (is_directory ? 0664 : 0777)) < 0)
        failure = errno;
    if (is_copy)
        futimens(fd, (struct timespec[]){status.st_atim, status.st_mtim});
    return failure;
}

int staging_write(const char *path, const struct set_file *content, const char *model, bool is_copy)
{
    /* O_EXCL follows no link, which matters in a directory that another user can write. */
    unlink(path);

    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600), failure = 0;

    if (fd < 0)
        return errno;
    for (size_t done = 0; done < content->size && !failure;) {
        ssize_t written = write(fd, content->bytes + done, content->size - done);

        failure = written < 0 ? errno : 0;
        done += (size_t)written;
    }
    if (!failure && model)
        failure = take_after(fd, model, is_copy);
    if (!failure && fsync(fd) < 0)
        failure = errno;
    return close(fd) < 0 && !failure ? errno : failure;
}

int staging_make_directory(struct pool *pool, const char *path)
{
    const char *parent = staging_directory(pool, path);
    struct stat status;

    if (stat(path, &status) == 0)
        return 0;

    int failure =
        errno == ENOENT && strcmp(parent, path) != 0 ? staging_make_directory(pool, parent) : errno;

    if (failure)
        return failure;
    if (stat(parent, &status) < 0 || mkdir(path, 0700) < 0)
        return errno;

    int fd = open(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);

    if (fd < 0)
        return errno;
    failure = give_owner(fd, &status);
    if (!failure && fchmod(fd, status.st_mode & (status.st_mode & S_ISVTX ? 0755 : 02775)) < 0)
        failure = errno;
    close(fd);
    return failure ? failure : staging_sync(parent);
}
