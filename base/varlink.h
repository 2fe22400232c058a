/* SPDX-License-Identifier: MIT */
/* The wire protocol: Varlink, which is JSON objects ended by NUL on a Unix stream socket. */
#pragma once

#include "base/errors.h"

#include <jansson.h>
#include <sys/types.h>
#include <sys/un.h>

#define DEFAULT_SOCKET "/run/regel/control"
#define VARLINK_INTERFACE "io.regel"

/* Its members may name the user for whom they act, unless the configuration gives another group. */
#define VARLINK_SERVICES_GROUP "regel-services"
#define VARLINK_USER_SIZE 33

/*
 * Letters, digits and . _ - @ alone, so that no name can pass for more than a name in the journal.
 */
bool varlink_user_is_valid(const char *name);

/* `given` if it is not NULL, else $REGEL_SOCKET, else the default. */
const char *varlink_socket_path(const char *given);

/* Returns 0, or -ENAMETOOLONG. */
int varlink_address(const char *path, struct sockaddr_un *address);

/* Returns a connected socket, or a negative errno. */
int varlink_connect(const char *path);

/* Bytes on their way in or out. Zeroed, it is empty. */
struct varlink_buffer {
    char *bytes;
    size_t start, end, capacity;
    size_t searched; /* bytes after `start` that hold no NUL */
};

static inline size_t varlink_pending(const struct varlink_buffer *buffer)
{
    return buffer->end - buffer->start;
}

/* One read or write. They return the number of bytes, or a negative errno. */
ssize_t varlink_receive(struct varlink_buffer *buffer, int fd);
ssize_t varlink_transmit(struct varlink_buffer *buffer, int fd);

/* Returns 1 with a message that the caller owns, 0 if none is complete, or -EBADMSG. */
int varlink_take(struct varlink_buffer *buffer, json_t **message);

/* Releases the message, which may be NULL for lack of memory. Returns 0 or -ENOMEM. */
int varlink_put(struct varlink_buffer *buffer, json_t *message);

void varlink_buffer_free(struct varlink_buffer *buffer);

/* A member of an object, or "", 0 and false if it is absent. */
const char *member_text(const json_t *object, const char *name);
double member_number(const json_t *object, const char *name);
bool member_is_true(const json_t *object, const char *name);

/* JSON has no NaN and no infinity: they become null, and null becomes NaN. */
json_t *json_finite(double value);
json_t *json_finite_array(const double *values, size_t count);
void json_read_numbers(const json_t *list, double *values, size_t count);

/* Of words that end with NULL. NULL gives NULL. */
json_t *json_words(const char *const *words);

/* [{"file", "line", "message", "hint", "warning"}], and back. */
json_t *errors_to_json(struct errors *errors);
void errors_from_json(struct errors *errors, const json_t *list);
