/* SPDX-License-Identifier: MIT */
/* Replaces the checkpoint in one step. */
#include "daemon/state/checkpoint.h"

#include <errno.h>
#include <string.h>
#include <sys/param.h>

void checkpoint_open(struct checkpoint *checkpoint, const char *path)
{
    const char *slash = strrchr(path, '/');

    checkpoint->name = slash ? slash + 1 : path;
    snprintf(checkpoint->folder, sizeof checkpoint->folder, "%.*s",
             slash ? MAX((int)(slash - path), 1) : 1, slash ? path : ".");
    snprintf(checkpoint->unfinished, sizeof checkpoint->unfinished, "%s.new", checkpoint->name);
    checkpoint->directory = (struct directory){checkpoint->folder, -1, .is_shared = true};
    directory_open(&checkpoint->directory);
}

int checkpoint_write(struct checkpoint *checkpoint, const struct snapshot *snapshot,
                     struct state_progress *progress)
{
    struct directory *directory = &checkpoint->directory;
    int failure = directory_open(directory);
    FILE *file =
        failure ? NULL : directory_open_file(directory, checkpoint->unfinished, DIRECTORY_CREATE);

    if (!file) {
        failure = failure ? failure : -errno;
        directory_close(directory);
        return failure;
    }
    failure = state_file_write_sequel(file, snapshot, progress);
    if (fclose(file) != 0 && !failure)
        failure = -errno;
    /* Where this directory is on a disk after all, renaming over a file would flush the new one. */
    if (!failure && directory_exchange(directory, checkpoint->unfinished, checkpoint->name) < 0)
        failure = directory_rename(directory, checkpoint->unfinished, checkpoint->name);
    directory_remove(directory, checkpoint->unfinished);
    return failure;
}

void checkpoint_remove(const struct checkpoint *checkpoint)
{
    if (checkpoint->directory.fd >= 0)
        directory_remove(&checkpoint->directory, checkpoint->name);
}
