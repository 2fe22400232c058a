/* SPDX-License-Identifier: MIT */
/* Devices that are well, slow, busy, odd, silent or gone. */
#include "tests/simulator/world/behaviours.h"

#include "tests/simulator/world/devices.h"

#define QUICK (100 * NS_PER_US)

static enum outcome answer_within(struct device_request *request, int64_t longest)
{
    machine_sleep(random_between(&world.random, longest / 4, longest / 2));
    devices_carry_out(request);
    machine_sleep(longest / 2);
    return OUTCOME_DONE;
}

static enum outcome accept_connection(UNUSED struct device_request *request)
{
    machine_sleep(QUICK);
    return OUTCOME_DONE;
}

static enum outcome answer_quickly(struct device_request *request)
{
    return answer_within(request, QUICK);
}

static enum outcome answer_slowly(struct device_request *request)
{
    return answer_within(request, request->device->timeout * 3 / 4);
}

static enum outcome time_out(struct device_request *request)
{
    machine_sleep(request->device->timeout);
    request->timed_out = true;
    return request_fail(request, OUTCOME_FAILED, "no answer");
}

static enum outcome obey_without_answer(struct device_request *request)
{
    devices_carry_out(request);
    return time_out(request);
}

static enum outcome hang_up(struct device_request *request)
{
    machine_sleep(QUICK);
    return request_fail(request, OUTCOME_LOST, "connection refused");
}

static enum outcome be_busy(struct device_request *request)
{
    machine_sleep(QUICK);
    return request_fail(request, OUTCOME_BUSY, "busy");
}

static enum outcome refuse(struct device_request *request)
{
    machine_sleep(QUICK);
    return request_fail(request, OUTCOME_REFUSED, "refused");
}

static enum outcome merely_accept(struct device_request *request)
{
    answer_quickly(request);
    return request_fail(request, OUTCOME_DEFERRED, "accepted");
}

static enum outcome obey_and_hang_up(struct device_request *request)
{
    answer_quickly(request);
    return request_fail(request, OUTCOME_LOST, "the device closed the connection");
}

const struct behaviour behaviours[] = {
    [BEHAVIOUR_WELL] = {"well", accept_connection, answer_quickly},
    {"slow", accept_connection, answer_slowly},
    {"dead", accept_connection, time_out},
    {"obeying, but its answers are lost", accept_connection, obey_without_answer},
    {"refusing connections", hang_up, hang_up},
    {"busy", accept_connection, be_busy},
    {"refusing requests", accept_connection, refuse},
    {"obeying, but answering with exception 5", accept_connection, merely_accept},
    {"obeying, and hanging up", accept_connection, obey_and_hang_up},
};

const int behaviour_count = COUNT_OF(behaviours);
