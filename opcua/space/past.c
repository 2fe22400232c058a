/* SPDX-License-Identifier: MIT */
/*
 * Reads a page of samples, forwards or backwards. A continuation point is the range that is left,
 * so nothing is kept between two requests.
 */
#include "opcua/space/past.h"

#include "base/log.h"
#include "base/text.h"
#include "history/read/rows.h"
#include "opcua/space/signals.h"
#include "os/clock.h"

#include <sys/param.h>

/* Subscriptions wait meanwhile. The nodes that a request has not reached get a continuation point.
 */
#define LONGEST_WORK (500 * NS_PER_MS)
#define MOST_VALUES_IN_ALL 100000

/* Beyond any date, and safe to reckon with. */
#define LATEST_MS INT64_C(100000000000000)

struct row {
    int64_t time_s;
    double value;
    enum history_fault fault;
};

struct search {
    const struct space *space;
    const UA_ReadRawModifiedDetails *details;
    UA_TimestampsToReturn timestamps;
    const UA_HistoryReadValueId *nodes;
    UA_HistoryReadResponse *response;
    UA_HistoryData *const *data;

    struct pool pool;
    struct errors errors;
    struct history history;
    bool is_backwards;
    int64_t deadline;
    size_t total, done; /* values, and nodes */

    /* Of the node at hand. Backwards, `rows` is a circle that keeps the last of all those seen. */
    struct row *rows;
    size_t most, seen;
    bool has_more;
};

static int64_t unix_ms(UA_DateTime time)
{
    return MIN((MAX(time, UA_DATETIME_UNIX_EPOCH) - UA_DATETIME_UNIX_EPOCH) / UA_DATETIME_MSEC,
               LATEST_MS);
}

/* The start belongs to it, and the end only if that is the same time. With no start it goes back
 * from the end. */
static struct history_range range_asked_for(const struct search *search)
{
    UA_DateTime start = search->details->startTime, end = search->details->endTime;
    int64_t from = unix_ms(start), to = end > 0 ? unix_ms(end) - (start != end) : LATEST_MS;

    if (search->is_backwards) {
        from = start > 0 ? unix_ms(end) + 1 : 0;
        to = unix_ms(start > 0 ? start : end);
    }
    return history_range(&search->history, (struct history_bound){.ms = from},
                         (struct history_bound){.ms = to});
}

static bool note_row(const struct history_row *row, void *context)
{
    struct search *search = context;
    const struct history_sample *sample = row->samples;

    search->has_more = search->seen >= search->most;
    if (search->has_more && !search->is_backwards)
        return false;
    search->rows[search->seen++ % search->most] = (struct row){row->time_s, sample->value,
                                                               !isnan(sample->value) ? HISTORY_GOOD
                                                               : sample->fault       ? sample->fault
                                                                                     : HISTORY_BAD};
    return true;
}

/* The history is read forwards, so the way back is in ever longer stretches from the end. */
static bool find_rows(struct search *search, struct history_query query)
{
    struct history_range all = query.range;
    int64_t end = MIN(all.to_ms, search->history.samples_end * MS_PER_S);

    for (int64_t length = (int64_t)(search->most + 1) * MS_PER_S;; length *= 4) {
        if (search->is_backwards)
            query.range.from_ms = MAX(all.from_ms, end - length);
        search->seen = 0;
        search->has_more = false;
        if (!history_read_rows(&search->history, &query, note_row, search))
            return false;
        if (search->has_more || query.range.from_ms == all.from_ms)
            return true;
    }
}

/* A choice was recorded by the names that it had then. */
static double present_number(const struct signal *signal, const struct history_signal *recorded,
                             double value)
{
    for (size_t i = 0; signal->choices && recorded->states && recorded->states[i]; i++)
        if (value == (double)i)
            return word_index(signal->choices, recorded->states[i]);
    return value;
}

static UA_StatusCode give_rows(struct search *search, const struct signal *signal,
                               const struct history_signal *recorded, struct history_range *left)
{
    UA_HistoryData *data = search->data[search->done];
    size_t count = MIN(search->seen, search->most);

    data->dataValues = UA_Array_new(count, &UA_TYPES[UA_TYPES_DATAVALUE]);
    if (!data->dataValues)
        return UA_STATUSCODE_BADOUTOFMEMORY;
    data->dataValuesSize = count;
    search->total += count;
    for (size_t i = 0; i < count; i++) {
        const struct row *row =
            &search->rows[search->is_backwards ? (search->seen - 1 - i) % search->most : i];
        UA_DataValue *value = &data->dataValues[i];

        if (row->fault == HISTORY_GOOD)
            signals_put_value(signal, present_number(signal, recorded, row->value),
                              UA_STATUSCODE_GOOD, value);
        else
            *value = (UA_DataValue){.hasStatus = true, .status = signals_status_of(row->fault)};
        value->hasSourceTimestamp = search->timestamps != UA_TIMESTAMPSTORETURN_SERVER;
        value->hasServerTimestamp = search->timestamps != UA_TIMESTAMPSTORETURN_SOURCE;
        value->sourceTimestamp = value->serverTimestamp =
            UA_DATETIME_UNIX_EPOCH +
            history_unix_ms(&search->history, row->time_s * MS_PER_S) * UA_DATETIME_MSEC;
        if (search->is_backwards)
            left->to_ms = row->time_s * MS_PER_S - 1;
        else
            left->from_ms = row->time_s * MS_PER_S + 1;
    }
    return count ? UA_STATUSCODE_GOOD : UA_STATUSCODE_GOODNODATA;
}

static bool read_continuation(UA_ByteString point, struct history_range *range)
{
    if (point.length != sizeof *range)
        return false;
    memcpy(range, point.data, sizeof *range);
    return range->from_ms >= 0 && range->from_ms <= LATEST_MS && range->to_ms >= 0 &&
           range->to_ms <= LATEST_MS;
}

static UA_StatusCode read_node(struct search *search, const UA_HistoryReadValueId *node,
                               UA_ByteString *continuation)
{
    const struct entry *entry = space_find(search->space, &node->nodeId, NULL);
    struct history_query query = {.range = range_asked_for(search)};
    UA_StatusCode status = UA_STATUSCODE_GOOD;

    if (!entry)
        return UA_STATUSCODE_BADNODEIDUNKNOWN;
    if (node->continuationPoint.length && !read_continuation(node->continuationPoint, &query.range))
        return UA_STATUSCODE_BADCONTINUATIONPOINTINVALID;
    if (!entry->signal || !history_select_exactly(&search->history, &query.signals, entry->id))
        return UA_STATUSCODE_BADHISTORYOPERATIONUNSUPPORTED;

    struct history_range left = {MAX(query.range.from_ms, 0), MIN(query.range.to_ms, LATEST_MS)};

    search->has_more = left.from_ms <= left.to_ms;
    if (search->total == 0 ||
        (search->total < MOST_VALUES_IN_ALL && clock_now() < search->deadline))
        status = find_rows(search, query)
                     ? give_rows(search, entry->signal, query.signals.items, &left)
                     : UA_STATUSCODE_BADDATAUNAVAILABLE;
    if (search->has_more && status == UA_STATUSCODE_GOOD)
        return UA_ByteString_copy(&(UA_ByteString){sizeof left, (UA_Byte *)&left}, continuation);
    return status;
}

static void read_nodes(void *context)
{
    struct search *search = context;

    if (!history_open(&search->history, search->space->history, instant_now(),
                      clock_boot_id((char[CLOCK_BOOT_ID_SIZE]){0})))
        return;
    search->rows = POOL_NEW(&search->pool, struct row, search->most);
    for (; search->done < search->response->resultsSize; search->done++) {
        UA_HistoryReadResult *result = &search->response->results[search->done];

        result->statusCode =
            read_node(search, &search->nodes[search->done], &result->continuationPoint);
    }
}

static void read_raw(UNUSED UA_Server *server, void *context, UNUSED const UA_NodeId *session_id,
                     void *session, UNUSED const UA_RequestHeader *header,
                     const UA_ReadRawModifiedDetails *details, UA_TimestampsToReturn timestamps,
                     UA_Boolean only_releases, size_t count, const UA_HistoryReadValueId *nodes,
                     UA_HistoryReadResponse *response, UA_HistoryData *const *const data)
{
    const struct space *space = context;
    UA_DateTime start = details->startTime, end = details->endTime;
    struct search search = {space,
                            details,
                            timestamps,
                            nodes,
                            response,
                            data,
                            .history = {&search.pool, &search.errors},
                            .is_backwards = start <= 0 || (end > 0 && end < start),
                            .most = details->numValuesPerNode
                                        ? MIN(details->numValuesPerNode, PAST_MOST_VALUES)
                                        : PAST_MOST_VALUES};
    UA_StatusCode rest = UA_STATUSCODE_BADDATAUNAVAILABLE;

    if (only_releases)
        return;
    plant_check(space->plant);
    search.deadline = clock_now() + LONGEST_WORK;
    if (!session_is_valid(space->sessions, session))
        rest = UA_STATUSCODE_BADUSERACCESSDENIED;
    else if (timestamps >= UA_TIMESTAMPSTORETURN_NEITHER)
        rest = UA_STATUSCODE_BADTIMESTAMPSTORETURNINVALID;
    else if ((start > 0) + (end > 0) + (details->numValuesPerNode > 0) < 2)
        rest = UA_STATUSCODE_BADHISTORYOPERATIONINVALID;
    else if (space->plant->catalog.generation)
        errors_try(&search.errors, read_nodes, &search);
    for (; search.done < count; search.done++)
        response->results[search.done].statusCode = rest;
    if (search.errors.list.count)
        log_message(LOG_WARNING, "%s", search.errors.list.items->message);
    history_close(&search.history);
    errors_free(&search.errors);
    pool_free(&search.pool);
}

UA_HistoryDatabase past_database(struct space *space)
{
    return (UA_HistoryDatabase){space, .readRaw = read_raw};
}
