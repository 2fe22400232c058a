/* SPDX-License-Identifier: MIT */
/* Keeps a few connections to the daemon for reading, and makes a new one for each change. */
#include "web/plant/link.h"

#include "os/clock.h"

#include <poll.h>

#define READ_TIMEOUT_S 5
#define CHANGE_TIMEOUT_S 30

struct exchange {
    struct client client;
    struct acting_user user;
    const char *method;
    json_t *parameters;
    struct answer *answer;
};

static enum client_result call(struct client *client, const char *method, json_t *parameters,
                               json_t **reply)
{
    enum client_result result = client_send(client, method, parameters, false);

    return result == CLIENT_DONE ? client_receive(client, reply, NULL) : result;
}

/* A daemon that is too old to narrow a connection's rights refuses this, and so gets no call. */
static enum client_result connect_for(struct client *client, struct acting_user user)
{
    enum client_result result = client_open(client, client->options);

    if (result == CLIENT_DONE)
        result = call(client, "ActFor",
                      json_pack("{s:s, s:s, s:s, s:s*}", "service", "web", "user", user.name,
                                "right", user.right, "address", user.address),
                      NULL);
    return result == CLIENT_DONE ? result : CLIENT_NO_DAEMON;
}

static void converse(void *context)
{
    struct exchange *exchange = context;
    struct client *client = &exchange->client;
    enum client_result result = client->fd < 0 ? connect_for(client, exchange->user) : CLIENT_DONE;

    if (result == CLIENT_DONE)
        result = call(client, exchange->method, json_incref(exchange->parameters),
                      &exchange->answer->reply);
    exchange->answer->result = result;
    exchange->answer->is_denied = result == CLIENT_REFUSED && client->was_denied;
}

static bool carry_out(struct exchange *exchange)
{
    struct answer *answer = exchange->answer;

    answer->result = CLIENT_NO_DAEMON;
    exchange->client.options.errors = &answer->errors;
    errors_try(&answer->errors, converse, exchange);
    json_decref(exchange->parameters);
    return answer->result == CLIENT_DONE;
}

static bool has_hung_up(const struct client *client)
{
    return poll(&(struct pollfd){client->fd, POLLIN}, 1, 0) != 0;
}

bool link_read(struct link *link, const char *method, json_t *parameters, struct answer *answer)
{
    struct exchange exchange = {
        {{link->socket, READ_TIMEOUT_S}, -1}, {"anybody", "read"}, method, parameters, answer};
    int64_t deadline = clock_now() + READ_TIMEOUT_S * NS_PER_S;

    mutex_lock(&link->lock);
    while (link->busy_count == LINK_READERS && condition_wait(&link->freed, &link->lock, deadline))
        continue;

    bool has_turn = link->busy_count < LINK_READERS;

    link->busy_count += has_turn;
    if (has_turn && link->idle_count)
        exchange.client = link->idle[--link->idle_count];
    mutex_unlock(&link->lock);
    if (!has_turn) {
        json_decref(parameters);
        answer_refuse(answer, "no answer from the daemon: it is busy");
        answer->result = CLIENT_NO_DAEMON;
        return false;
    }
    if (exchange.client.fd >= 0 && has_hung_up(&exchange.client))
        client_close(&exchange.client);

    bool done = carry_out(&exchange);

    mutex_lock(&link->lock);
    link->busy_count--;
    if (answer->result == CLIENT_NO_DAEMON)
        client_close(&exchange.client);
    else
        link->idle[link->idle_count++] = exchange.client;
    condition_broadcast(&link->freed);
    mutex_unlock(&link->lock);
    return done;
}

bool link_change(struct link *link, struct acting_user user, const char *method, json_t *parameters,
                 struct answer *answer)
{
    struct exchange exchange = {
        {{link->socket, CHANGE_TIMEOUT_S}, -1}, user, method, parameters, answer};
    bool done = carry_out(&exchange);

    client_close(&exchange.client);
    return done;
}

void link_open(struct link *link, const char *socket)
{
    *link = (struct link){socket};
    mutex_init(&link->lock);
    condition_init(&link->freed);
}

void link_close(struct link *link)
{
    while (link->idle_count)
        client_close(&link->idle[--link->idle_count]);
    condition_destroy(&link->freed);
    mutex_destroy(&link->lock);
}

void answer_refuse(struct answer *answer, const char *format, ...)
{
    char message[ERROR_TEXT_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    answer->result = CLIENT_REFUSED;
    errors_add(&answer->errors, NOWHERE, "%s", message);
}

json_t *answer_to_json(struct answer *answer)
{
    if (answer->result == CLIENT_DONE && answer->errors.count == 0)
        return json_pack("{s:O?}", "reply", answer->reply);
    return json_pack("{s:o}", "errors", errors_to_json(&answer->errors));
}

void answer_free(struct answer *answer)
{
    json_decref(answer->reply);
    errors_free(&answer->errors);
    *answer = (struct answer){0};
}
