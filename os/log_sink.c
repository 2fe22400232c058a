/* SPDX-License-Identifier: MIT */
/* Writes the log's lines to the journal, or to standard error. */
#include "os/log_sink.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#define SD_JOURNAL_SUPPRESS_LOCATION
#include <systemd/sd-journal.h>

/* systemd names the stream that it connected to the journal by its device and inode. */
static bool stderr_is_journal(void)
{
    const char *announced = getenv("JOURNAL_STREAM");
    char actual[48];
    struct stat status;

    if (!announced || fstat(STDERR_FILENO, &status) < 0)
        return false;
    snprintf(actual, sizeof actual, "%llu:%llu", (unsigned long long)status.st_dev,
             (unsigned long long)status.st_ino);
    return strcmp(announced, actual) == 0;
}

static struct iovec piece(const char *text)
{
    return (struct iovec){(char *)text, strlen(text)};
}

/* Not through stdio, whose lock a blocked write would hold against exit(). */
static void write_to_stderr(const char *message)
{
    struct iovec line[] = {piece(program_invocation_short_name), piece(": "), piece(message),
                           piece("\n")};

    while (writev(STDERR_FILENO, line, sizeof line / sizeof *line) < 0 && errno == EINTR)
        continue;
}

void log_sink_write(const char *const *fields, size_t count)
{
    struct iovec pieces[LOG_SINK_MAX_FIELDS];

    for (size_t i = 0; i < count; i++)
        pieces[i] = piece(fields[i]);
    if (!stderr_is_journal() || sd_journal_sendv(pieces, (int)count) < 0)
        write_to_stderr(fields[0] + strlen("MESSAGE="));
}
