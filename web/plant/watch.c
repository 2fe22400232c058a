/* SPDX-License-Identifier: MIT */
/* Takes each answer from the cache or makes it, in rounds, until there is news. */
#include "web/plant/watch.h"

#include "os/clock.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/param.h>

/* A browser takes a longer silence than 1.4 s for a lost connection. */
#define LONGEST_HOLD (500 * NS_PER_MS)

#define LONGEST_QUEUE (10 * NS_PER_S)
#define BUSY "{\"errors\":[{\"message\":\"regel-web is too busy\"}]}"

#define WATCH_FOR_EACH(item, watch)                                                                \
    for (__auto_type item = (watch)->items; item < (watch)->items + (watch)->count; item++)

static struct turns *turns_for(const struct watched *item)
{
    struct plant *plant = item->question.plant;

    return item->question.kind->is_laborious ? &plant->laborious : &plant->quick;
}

/* The turn comes first, so that nobody waits for an answer whose maker is still in a queue. */
static void try_to_begin(struct watch *watch, struct watched *item, int64_t time, int64_t deadline)
{
    if (!turns_take(turns_for(item), watch->party, deadline))
        return;
    item->claim = cache_claim(&watch->plant->cache, item->key, time);
    if (item->claim)
        question_begin(&item->question);
    else
        turns_give_back(turns_for(item), watch->party);
}

static void end_if_begun(struct watch *watch, struct watched *item)
{
    if (!item->claim)
        return;
    item->answer = question_end(&item->question);
    cache_store(&watch->plant->cache, item->claim, item->answer);
    item->claim = NULL;
    turns_give_back(turns_for(item), watch->party);
}

static void get_or_make(struct watch *watch, struct watched *item, int64_t time)
{
    int64_t deadline = time + LONGEST_QUEUE;

    while (!item->answer && !(item->answer = cache_get(&watch->plant->cache, item->key, time)) &&
           clock_now() < deadline) {
        try_to_begin(watch, item, time, deadline);
        end_if_begun(watch, item);
    }
}

/* The daemon gets all its questions at once, so that they wait for the same tick. */
static void ask_all(struct watch *watch)
{
    int64_t time = clock_now();

    WATCH_FOR_EACH (item, watch) {
        cached_release(item->answer);
        item->answer = NULL;
        try_to_begin(watch, item, time, 0);
    }
    WATCH_FOR_EACH (item, watch)
        end_if_begun(watch, item);
    WATCH_FOR_EACH (item, watch) {
        get_or_make(watch, item, time);
        if (!item->answer || item->answer->is_lost) {
            watch->lost = item;
            return;
        }
    }
}

static bool is_news(const struct watched *item)
{
    return item->answer && item->answer->version != item->known_version;
}

size_t watch_size(const struct watch *watch)
{
    size_t size = 0;

    WATCH_FOR_EACH (item, watch)
        size += is_news(item) ? item->answer->length : 0;
    return size;
}

static int64_t first_expiry(const struct watch *watch)
{
    int64_t expiry = CLOCK_NEVER;

    WATCH_FOR_EACH (item, watch)
        expiry = MIN(expiry, item->answer->expiry);
    return expiry;
}

static void take_question(struct watch *watch, const json_t *given, bool is_alone)
{
    json_t *parameters = json_object_get(given, "parameters");
    struct watched *item = &watch->items[watch->count++];

    parameters = json_is_object(parameters) ? json_incref(parameters) : json_object();
    item->question = (struct question){
        watch->plant, question_kind_of(member_text(given, "method"), parameters, is_alone),
        parameters};
    item->known_version = json_integer_value(json_object_get(given, "version"));

    json_t *identity = json_pack("[s, O]", item->question.kind->name, parameters);

    item->key = json_dumps(identity, JSON_COMPACT);
    json_decref(identity);
    if (!item->key)
        watch->lost = item;
}

void watch_run(struct watch *watch, const json_t *questions, bool may_wait)
{
    size_t count = MIN(json_array_size(questions), WATCH_MOST_QUESTIONS);
    int64_t deadline = clock_now() + LONGEST_HOLD;

    for (size_t i = 0; i < count; i++)
        take_question(watch, json_array_get(questions, i), count == 1);
    if (!watch->lost)
        ask_all(watch);
    while (may_wait && !watch->lost && watch_size(watch) == 0 &&
           MAX(first_expiry(watch), clock_now()) < deadline) {
        cache_wait(&watch->plant->cache, first_expiry(watch));
        ask_all(watch);
    }
}

void watch_print(const struct watch *watch, struct text *text)
{
    if (watch->lost) {
        text_printf(text, "\"lost\":%s", watch->lost->answer ? watch->lost->answer->text : BUSY);
        return;
    }
    text_printf(text, "\"answers\":[");
    WATCH_FOR_EACH (item, watch) {
        const char *comma = item == watch->items ? "" : ",";

        if (!is_news(item)) {
            text_printf(text, "%snull", comma);
            continue;
        }
        text_printf(text, "%s{\"version\":%" PRId64 ",\"answer\":", comma, item->answer->version);
        text_add(text, item->answer->text, item->answer->length);
        text_printf(text, "}");
    }
    text_printf(text, "]");
}

void watch_free(struct watch *watch)
{
    WATCH_FOR_EACH (item, watch) {
        cached_release(item->answer);
        json_decref((json_t *)item->question.parameters);
        free(item->key);
    }
}
