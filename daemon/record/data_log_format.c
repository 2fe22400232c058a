/* SPDX-License-Identifier: MIT */
/* What the formats of data logs share. */
#include "daemon/record/data_log_format.h"

#include <errno.h>
#include <unistd.h>

int data_log_write_at(int fd, off_t offset, const void *bytes, size_t length)
{
    for (size_t done = 0; done < length;) {
        ssize_t written =
            pwrite(fd, (const char *)bytes + done, length - done, offset + (off_t)done);

        if (written <= 0)
            return written < 0 ? -errno : -EIO;
        done += (size_t)written;
    }
    return 0;
}

int data_log_store_at(int fd, off_t offset, const void *bytes, size_t length)
{
    int failure = data_log_write_at(fd, offset, bytes, length);

    return failure == 0 && fdatasync(fd) < 0 ? -errno : failure;
}
