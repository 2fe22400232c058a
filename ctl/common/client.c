/* SPDX-License-Identifier: MIT */
/* Talking to the daemon. */
#include "ctl/common/client.h"

#include "ctl/common/output.h"

#include <errno.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define REPLY_TIMEOUT_S 60

enum exit_status client_open(struct client *client, struct invocation *invocation)
{
    *client = (struct client){varlink_connect(invocation->socket)};
    if (client->fd >= 0) {
        struct timeval patience = {invocation->patience_s ? invocation->patience_s
                                                          : REPLY_TIMEOUT_S};

        setsockopt(client->fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
        return EXIT_DONE;
    }
    if (client->fd == -EACCES) {
        errors_add(&invocation->errors, NOWHERE, "you may not use %s", invocation->socket);
        return EXIT_REFUSED;
    }
    errors_add(&invocation->errors, NOWHERE, "no daemon at %s: %s", invocation->socket,
               strerror(-client->fd));
    errors_hint(&invocation->errors,
                "see systemctl status regeld, or name its socket with --socket or REGEL_SOCKET");
    return EXIT_NO_DAEMON;
}

static enum exit_status lost(struct invocation *invocation, ssize_t cause)
{
    errors_add(&invocation->errors, NOWHERE, "no answer from the daemon: %s",
               cause == 0         ? "it closed the connection"
               : cause == -EAGAIN ? "it is silent"
                                  : strerror((int)-cause));
    return EXIT_NO_DAEMON;
}

enum exit_status client_send(struct client *client, struct invocation *invocation,
                             const char *method, json_t *parameters, bool more)
{
    struct varlink_buffer out = {0};

    if (!parameters)
        return usage_error(invocation, "the arguments are not UTF-8 text");

    ssize_t result =
        varlink_put(&out, json_pack("{s:s+, s:o, s:o*}", "method", VARLINK_INTERFACE ".", method,
                                    "parameters", parameters, "more", more ? json_true() : NULL));

    while (result >= 0 && varlink_pending(&out))
        result = varlink_transmit(&out, client->fd);
    varlink_buffer_free(&out);
    return result < 0 ? lost(invocation, result) : EXIT_DONE;
}

static void report_failure(struct errors *errors, const char *error, const json_t *parameters)
{
    if (strcmp(error, VARLINK_INTERFACE ".Refused") == 0) {
        errors_from_json(errors, json_object_get(parameters, "errors"));
        return;
    }
    if (strcmp(error, VARLINK_INTERFACE ".Denied") == 0) {
        errors_add(errors, NOWHERE, "permission denied");
        errors_hint(errors, "that takes root, or the group %s", member_text(parameters, "group"));
        return;
    }
    errors_add(errors, NOWHERE, "the daemon answers %s", error);
    if (strstr(error, "MethodNotFound"))
        errors_hint(errors, "it is older than this regelctl; restart it");
}

/* With a timeout on the socket, any signal interrupts a read, even one that only suspends. */
static ssize_t receive_bytes(struct client *client)
{
    ssize_t result;

    do
        result = varlink_receive(&client->in, client->fd);
    while (result == -EINTR && !(client->give_up && *client->give_up));
    return result;
}

enum exit_status client_receive(struct client *client, struct invocation *invocation,
                                json_t **reply, bool *continues)
{
    json_t *message = NULL;

    for (ssize_t result; (result = varlink_take(&client->in, &message)) != 1;)
        if (result < 0 || (result = receive_bytes(client)) <= 0)
            return lost(invocation, result);

    const char *error = json_string_value(json_object_get(message, "error"));
    json_t *parameters = json_object_get(message, "parameters");

    if (error)
        report_failure(&invocation->errors, error, parameters);
    else if (reply)
        *reply = json_incref(parameters);
    if (continues)
        *continues = member_is_true(message, "continues");
    json_decref(message);
    return error ? EXIT_REFUSED : EXIT_DONE;
}

void client_close(struct client *client)
{
    if (client->fd >= 0)
        close(client->fd);
    client->fd = -1;
    varlink_buffer_free(&client->in);
}

enum exit_status client_call(struct invocation *invocation, const char *method, json_t *parameters,
                             json_t **reply)
{
    struct client client;
    enum exit_status status = client_open(&client, invocation);

    if (status == EXIT_DONE)
        status = client_send(&client, invocation, method, json_incref(parameters), false);
    if (status == EXIT_DONE)
        status = client_receive(&client, invocation, reply, NULL);
    json_decref(parameters);
    client_close(&client);
    return status;
}

enum exit_status client_list(struct invocation *invocation, const char *pattern, json_t *values)
{
    enum exit_status status;
    json_int_t start = 0;

    do {
        json_t *reply = NULL;

        status = client_call(invocation, "List",
                             json_pack("{s:s, s:I}", "pattern", pattern, "start", start), &reply);
        json_object_update(values, json_object_get(reply, "values"));
        start = json_integer_value(json_object_get(reply, "next"));
        json_decref(reply);
    } while (start > 0);
    return status;
}

enum exit_status client_report(struct invocation *invocation, const char *method,
                               json_t *parameters,
                               void (*print)(struct invocation *invocation, const json_t *reply))
{
    json_t *reply = NULL;
    enum exit_status status = client_call(invocation, method, parameters, &reply);

    if (status == EXIT_DONE && invocation->json)
        print_json(json_incref(reply));
    else if (status == EXIT_DONE && print)
        print(invocation, reply);
    json_decref(reply);
    return status;
}

enum exit_status client_report_names(struct invocation *invocation, const char *method)
{
    bool all = flag_value(invocation, "all");

    if (all == (invocation->arguments.count > 0))
        return usage_error(invocation, "give names, or --all");
    return client_report(
        invocation, method,
        json_pack("{s:o, s:b}", "names", arguments_to_json(invocation), "all", all), NULL);
}

json_t *arguments_to_json(const struct invocation *invocation)
{
    json_t *list = json_array();

    ARRAY_FOR_EACH (argument, invocation->arguments) {
        if (json_array_append_new(list, json_string(*argument)) < 0) {
            json_decref(list);
            return NULL;
        }
    }
    return list;
}

bool value_is_good(const json_t *value)
{
    return strcmp(member_text(value, "quality"), "good") == 0;
}

const char *value_text(struct pool *pool, const json_t *value)
{
    const char *unit = member_text(value, "unit"), *word = member_text(value, "word");

    if (!json_is_object(value))
        return "";
    if (!value_is_good(value))
        return pool_printf(pool, "bad (%s)", member_text(value, "reason"));
    return *word ? word
                 : pool_printf(pool, "%.10g%s%s", member_number(value, "value"), *unit ? " " : "",
                               unit);
}

const char *value_with_force(struct pool *pool, const json_t *value)
{
    return pool_printf(pool, "%s%s", value_text(pool, value),
                       member_is_true(value, "forced") ? " FORCED" : "");
}

void warn_if_not_saved(struct invocation *invocation, const json_t *reply)
{
    if (*member_text(reply, "not_saved"))
        errors_warn(&invocation->errors, NOWHERE, "done, but it will not survive a restart: %s",
                    member_text(reply, "not_saved"));
}
