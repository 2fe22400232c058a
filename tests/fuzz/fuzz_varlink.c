/* SPDX-License-Identifier: MIT */
/* Any bytes as Varlink messages, in pieces of any size. A message survives being sent on. */
#include "base/varlink.h"
#include "tests/fuzz/harness.h"

#include <sys/socket.h>
#include <unistd.h>

static void pass_on(struct trial *trial, json_t *message)
{
    struct varlink_buffer buffer = {0};
    json_t *copy = NULL;

    errors_from_json(&trial->errors,
                     json_object_get(json_object_get(message, "parameters"), "errors"));
    json_decref(errors_to_json(&trial->errors));
    assert(varlink_put(&buffer, json_incref(message)) == 0);
    assert(varlink_take(&buffer, &copy) == 1 && json_equal(copy, message));
    json_decref(copy);
    varlink_buffer_free(&buffer);
}

void fuzz(struct trial *trial)
{
    size_t piece = 1 + trial->size % 97, ends = 0, taken = 0;
    struct varlink_buffer buffer = {0};
    int pair[2];

    assert(socketpair(AF_UNIX, SOCK_STREAM, 0, pair) == 0);
    for (size_t at = 0; at < trial->size; at += piece) {
        size_t size = trial->size - at < piece ? trial->size - at : piece;
        json_t *message;

        assert(write(pair[0], trial->bytes + at, size) == (ssize_t)size);
        assert(varlink_receive(&buffer, pair[1]) == (ssize_t)size);
        for (int result; (result = varlink_take(&buffer, &message)) != 0; taken++) {
            if (result > 0)
                pass_on(trial, message);
            json_decref(message);
        }
    }
    while (trial->size)
        ends += trial_byte(trial) == '\0';
    assert(taken == ends);
    varlink_buffer_free(&buffer);
    close(pair[0]);
    close(pair[1]);
}
