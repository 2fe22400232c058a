/* SPDX-License-Identifier: MIT */
/* Talking to the daemon. */
#pragma once

#include "base/varlink.h"
#include "ctl/common/command.h"

#include <signal.h>

struct client {
    int fd;
    struct varlink_buffer in;
    const volatile sig_atomic_t *give_up; /* or NULL; once a signal has set it, waiting ends */
};

/* Each of these reports its errors to the invocation. */
enum exit_status client_open(struct client *client, struct invocation *invocation);

/* Releases the parameters. With `more`, the daemon may reply many times. */
enum exit_status client_send(struct client *client, struct invocation *invocation,
                             const char *method, json_t *parameters, bool more);

/* Gives the caller the reply's parameters. `continues` may be NULL. */
enum exit_status client_receive(struct client *client, struct invocation *invocation,
                                json_t **reply, bool *continues);

void client_close(struct client *client);

/* One call on a connection of its own. `reply` may be NULL. */
enum exit_status client_call(struct invocation *invocation, const char *method, json_t *parameters,
                             json_t **reply);

/* Adds the signals that match to `values`, in as many calls as it takes. */
enum exit_status client_list(struct invocation *invocation, const char *pattern, json_t *values);

/* One call, whose reply is printed as JSON or by `print`, which may be NULL. */
enum exit_status client_report(struct invocation *invocation, const char *method,
                               json_t *parameters,
                               void (*print)(struct invocation *invocation, const json_t *reply));

/* The same for a command that takes either names or --all. */
enum exit_status client_report_names(struct invocation *invocation, const char *method);

/* The invocation's arguments. NULL if one is not UTF-8, which client_send() then reports. */
json_t *arguments_to_json(const struct invocation *invocation);

bool value_is_good(const json_t *value);

/* A Value of the protocol, for people: "21.5 °C", "bad (comm)". */
const char *value_text(struct pool *pool, const json_t *value);

/* The same with "forced" behind it, if it is. */
const char *value_with_force(struct pool *pool, const json_t *value);

/* For the reply to a change of settings. */
void warn_if_not_saved(struct invocation *invocation, const json_t *reply);
