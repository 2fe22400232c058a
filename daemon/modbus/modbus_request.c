/* SPDX-License-Identifier: MIT */
/* Answers the Modbus server's requests. */
#include "daemon/modbus/modbus_request.h"

#include "base/log.h"
#include "daemon/change/commit.h"
#include "drivers/modbus/frame.h"
#include "os/clock.h"

#define COMPLAINT_INTERVAL (10 * NS_PER_S)

void modbus_tags_complain(struct modbus_tags *tags, const struct in6_addr *client, const char *what,
                          const char *why)
{
    char more[64] = "";

    if (clock_now() < tags->quiet_until) {
        tags->unlogged++;
        return;
    }
    if (tags->unlogged)
        snprintf(more, sizeof more, " (%u refusals before it were not logged)", tags->unlogged);
    log_message(LOG_WARNING, "Modbus client %s: %s: %s%s",
                ENDPOINT_TEXT(&(struct tcp_endpoint){*client}), what, why, more);
    log_flush();
    tags->quiet_until = clock_now() + COMPLAINT_INTERVAL;
    tags->unlogged = 0;
}

/* With an exception, or else with the PDU as it is now. */
static void reply(struct modbus_request *request, int exception)
{
    if (exception) {
        request->pdu[0] |= EXCEPTION_FLAG;
        request->pdu[1] = (uint8_t)exception;
        request->length = EXCEPTION_LENGTH;
    }
    request->done(request->context);
}

static int read_tags(struct modbus_request *request)
{
    const struct modbus_tags *tags = request->tags;

    if (!tags->image)
        return MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
    modbus_image_refresh(tags->image);
    return query_read(&request->query, tags->runtime->application->registers,
                      (struct sample_source){modbus_image_get, tags->image}, request->pdu,
                      &request->length);
}

static void end_write(struct modbus_request *request, int exception)
{
    if (exception && request->errors.list.count)
        modbus_tags_complain(request->tags, &request->client, "a write is refused",
                             request->errors.list.items[0].message);
    modbus_request_free(request);
    request->length = query_echo_length(&request->query);
    if (!exception && query_turn_to_read(&request->query))
        exception = read_tags(request);
    reply(request, exception);
}

static void on_committed(void *context)
{
    struct modbus_request *request = context;
    bool on_record = log_flush() && !saver_fault(request->tags->saver);

    end_write(request, on_record ? 0 : MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE);
}

static void commit_write(void *context)
{
    struct modbus_request *request = context;
    const struct modbus_tags *tags = request->tags;
    const struct application *application = tags->runtime->application;
    struct edit edit = {application->program, &request->errors};
    const char *user = pool_printf(&request->errors.pool, "%s (Modbus)",
                                   ENDPOINT_TEXT(&(struct tcp_endpoint){request->client}));
    int exception = query_write(&request->query, application->registers, &edit);

    if (exception) {
        end_write(request, exception);
    } else if (edit.items.count == 0 && !edit.failed) {
        /* These values were set before, but may still be on their way to the disk. */
        request->continuation = (struct continuation){on_committed, request};
        saver_await(tags->saver, &request->continuation);
    } else if (!commit_edit(tags->runtime, tags->saver, &edit, user, on_committed, request)) {
        end_write(request, MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE);
    }
}

/* A reload that it has waited for may have ended the connection, or the whole server. */
static void try_write(void *context)
{
    struct modbus_request *request = context;

    request->continuation = (struct continuation){try_write, request};
    if (runtime_defer(request->tags->runtime, &request->continuation))
        return;
    if (request->abandoned || !request->tags->image || !pool_try(commit_write, request))
        end_write(request, MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE);
}

void modbus_request_serve(struct modbus_request *request)
{
    int exception = query_parse(&request->query, request->pdu, request->length);

    if (exception)
        reply(request, exception);
    else if (request->query.data)
        try_write(request);
    else
        reply(request, read_tags(request));
}

void modbus_request_free(struct modbus_request *request)
{
    errors_free(&request->errors);
}

static void prepare(void *context, struct application *next, UNUSED struct errors *errors)
{
    struct modbus_tags *tags = context;

    tags->next_image = next->registers ? modbus_image_new(next) : NULL;
}

static void switched(void *context, UNUSED const struct application *old)
{
    struct modbus_tags *tags = context;

    tags->image = tags->next_image;
}

struct service modbus_tags_service(struct modbus_tags *tags)
{
    return (struct service){tags, .prepare = prepare, .switched = switched};
}
