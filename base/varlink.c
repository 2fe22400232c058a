/* SPDX-License-Identifier: MIT */
/* Frames Varlink messages, and converts to and from their JSON. */
#include "base/varlink.h"

#include "base/text.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define READ_SIZE 16384

const char *varlink_socket_path(const char *given)
{
    const char *from_environment = getenv("REGEL_SOCKET");

    return given                                   ? given
           : from_environment && *from_environment ? from_environment
                                                   : DEFAULT_SOCKET;
}

int varlink_address(const char *path, struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    if (!*path)
        return -ENOENT;
    if (strlen(path) >= sizeof address->sun_path)
        return -ENAMETOOLONG;
    memcpy(address->sun_path, path, strlen(path));
    return 0;
}

int varlink_connect(const char *path)
{
    struct sockaddr_un address;
    int failure = varlink_address(path, &address);

    if (failure)
        return failure;

    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

    if (fd < 0)
        return -errno;
    /* This also bounds the wait in connect(), when the daemon's backlog is full. */
    setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &(struct timeval){.tv_sec = 10},
               sizeof(struct timeval));
    if (connect(fd, (const struct sockaddr *)&address, sizeof address) == 0)
        return fd;
    failure = -errno;
    close(fd);
    return failure;
}

static int make_room(struct varlink_buffer *buffer, size_t size)
{
    size_t pending = varlink_pending(buffer);

    if (buffer->end + size <= buffer->capacity)
        return 0;
    if (buffer->start)
        memmove(buffer->bytes, buffer->bytes + buffer->start, pending);
    buffer->start = 0;
    buffer->end = pending;
    if (pending + size <= buffer->capacity)
        return 0;

    char *larger = realloc(buffer->bytes, 2 * pending + size);

    if (!larger)
        return -ENOMEM;
    buffer->bytes = larger;
    buffer->capacity = 2 * pending + size;
    return 0;
}

ssize_t varlink_receive(struct varlink_buffer *buffer, int fd)
{
    if (make_room(buffer, READ_SIZE) < 0)
        return -ENOMEM;

    ssize_t got = recv(fd, buffer->bytes + buffer->end, READ_SIZE, 0);

    if (got < 0)
        return -errno;
    buffer->end += (size_t)got;
    return got;
}

ssize_t varlink_transmit(struct varlink_buffer *buffer, int fd)
{
    ssize_t sent = send(fd, buffer->bytes + buffer->start, varlink_pending(buffer), MSG_NOSIGNAL);

    if (sent < 0)
        return -errno;
    buffer->start += (size_t)sent;
    if (varlink_pending(buffer) == 0)
        varlink_buffer_free(buffer);
    return sent;
}

int varlink_take(struct varlink_buffer *buffer, json_t **message)
{
    size_t pending = varlink_pending(buffer);

    if (buffer->searched == pending)
        return 0;

    const char *text = buffer->bytes + buffer->start;

    if (!memchr(text + buffer->searched, '\0', pending - buffer->searched)) {
        buffer->searched = pending;
        return 0;
    }
    buffer->start += strlen(text) + 1;
    buffer->searched = 0;
    *message = json_loads(text, JSON_REJECT_DUPLICATES, NULL);
    if (json_is_object(*message))
        return 1;
    json_decref(*message);
    *message = NULL;
    return -EBADMSG;
}

static int append(const char *bytes, size_t size, void *context)
{
    struct varlink_buffer *buffer = context;

    if (size == 0)
        return 0;
    if (make_room(buffer, size) < 0)
        return -1;
    memcpy(buffer->bytes + buffer->end, bytes, size);
    buffer->end += size;
    return 0;
}

int varlink_put(struct varlink_buffer *buffer, json_t *message)
{
    bool written = message && json_dump_callback(message, append, buffer, JSON_COMPACT) == 0 &&
                   append("", 1, buffer) == 0;

    json_decref(message);
    return written ? 0 : -ENOMEM;
}

void varlink_buffer_free(struct varlink_buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (struct varlink_buffer){0};
}

const char *member_text(const json_t *object, const char *name)
{
    const char *text = json_string_value(json_object_get(object, name));

    return text ? text : "";
}

bool member_is_true(const json_t *object, const char *name)
{
    return json_is_true(json_object_get(object, name));
}

double member_number(const json_t *object, const char *name)
{
    return json_number_value(json_object_get(object, name));
}

json_t *json_finite(double value)
{
    return isfinite(value) ? json_real(value + 0.0) : json_null();
}

json_t *json_finite_array(const double *values, size_t count)
{
    json_t *list = json_array();

    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, json_finite(values[i]));
    return list;
}

void json_read_numbers(const json_t *list, double *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const json_t *item = json_array_get(list, i);

        values[i] = json_is_number(item) ? json_number_value(item) : NAN;
    }
}

static void append_error(const struct error *error, void *list)
{
    json_array_append_new(
        list, json_pack("{s:s?, s:o?, s:s, s:s?, s:b}", "file", error->place.file, "line",
                        error->place.line ? json_integer(error->place.line) : NULL, "message",
                        error->message, "hint", error->hint, "warning", error->is_warning));
}

json_t *errors_to_json(struct errors *errors)
{
    json_t *list = json_array();

    errors_visit(errors, append_error, list);
    return list;
}

void errors_from_json(struct errors *errors, const json_t *list)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *error = json_array_get(list, i);
        struct place place = {json_string_value(json_object_get(error, "file")),
                              (int)json_integer_value(json_object_get(error, "line"))};
        const char *message = json_string_value(json_object_get(error, "message"));
        const char *hint = json_string_value(json_object_get(error, "hint"));

        (member_is_true(error, "warning") ? errors_warn : errors_add)(
            errors, place, "%s", message ? message : "refused");
        if (hint)
            errors_hint(errors, "%s", hint);
    }
}

json_t *json_words(const char *const *words)
{
    json_t *list = words ? json_array() : NULL;

    for (; words && *words; words++)
        json_array_append_new(list, json_string(*words));
    return list;
}

bool varlink_user_is_valid(const char *name)
{
    for (const char *c = name; *c; c++)
        if (!is_name_character(*c) && !strchr(".-@", *c))
            return false;
    return is_name_character(*name) && strlen(name) < VARLINK_USER_SIZE;
}
