/* SPDX-License-Identifier: MIT */
/* Lists the questions that browsers may ask, and keeps their answers fresh. */
#include "web/plant/watch.h"

#include "base/name_table.h"
#include "os/clock.h"
#include "web/plant/question.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define BEAT (200 * NS_PER_MS)

/* A browser takes a longer silence than 1.5 s for a lost connection. */
#define LONGEST_HOLD (500 * NS_PER_MS)

/* A long answer is asked for less often, which bounds the cost. */
#define LIFE_OF_A_BYTE (2 * NS_PER_US)

#define LONGEST_QUEUE_S 10

/* JavaScript's numbers hold such versions exactly. */
#define VERSION_MASK (((uint64_t)1 << 52) - 1)

static void question_overview(struct question *question)
{
    overview_select(&question->plant->overview, &question->plant->link, question->parameters,
                    &question->answer);
}

static void replace_reply(struct answer *answer, json_t *reply)
{
    json_decref(answer->reply);
    answer->reply = reply;
}

/* It stays small in a flood of alarms. */
static void question_banner(struct question *question)
{
    if (!link_read(&question->plant->link, "Alarms", json_object(), &question->answer))
        return;

    json_t *alarms = json_object_get(question->answer.reply, "alarms"), *first = NULL;
    int unacknowledged = 0;

    for (size_t i = 0; i < json_array_size(alarms); i++)
        if (!member_is_true(json_array_get(alarms, i), "acknowledged") && unacknowledged++ == 0)
            first = json_array_get(alarms, i);
    replace_reply(&question->answer,
                  json_pack("{s:O?, s:i, s:i, s:O?}", "first",
                            first ? first : json_array_get(alarms, 0), "count",
                            (int)json_array_size(alarms), "unacknowledged", unacknowledged,
                            "hidden", json_object_get(question->answer.reply, "hidden")));
}

static void question_plant(struct question *question)
{
    char host[HOST_NAME_MAX + 1] = "";

    if (!link_read(&question->plant->link, "Status", json_object(), &question->answer))
        return;
    gethostname(host, sizeof host - 1);
    text_make_printable(host);
    replace_reply(
        &question->answer,
        json_pack("{s:s, s:b, s:i}", "host", host, "simulating",
                  member_is_true(question->answer.reply, "simulating"), "forces",
                  (int)json_array_size(json_object_get(question->answer.reply, "forces"))));
}

static const struct method {
    const char *name;
    int beats;                              /* for which an answer lasts */
    void (*answer)(struct question *asked); /* NULL for the daemon's method of that name */
    bool is_laborious;
} methods[] = {
    {"Alarms", 1},
    {"Get", 1},
    {"Loops", 1},
    {"Show", 1},
    {"Wiring", 1},
    {"Why", 2},
    {"Tuning", 2},
    {"Status", 5},
    {"Describe", 10},
    {"List", 10},
    {"Panel", 10},
    {"Banner", 1, question_banner},
    {"Overview", 2, question_overview},
    {"Plant", 5, question_plant},
    {"Events", 5, question_events, true},
    {"History", 5, question_history, true},
    {"Proposal", 5, question_proposal, true},
};

struct asking {
    const struct method *method; /* or NULL */
    struct question question;
};

static const struct method *method_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(methods); i++)
        if (strcmp(methods[i].name, name) == 0)
            return &methods[i];
    return NULL;
}

static void work_out(void *context)
{
    struct asking *asking = context;
    struct question *question = &asking->question;

    if (!asking->method)
        answer_refuse(&question->answer, "there is no such question");
    else if (asking->method->answer)
        asking->method->answer(question);
    else
        link_read(&question->plant->link, asking->method->name,
                  json_incref((json_t *)question->parameters), &question->answer);
}

static void work_out_in_turn(void *context)
{
    struct question *question = &((struct asking *)context)->question;
    struct timespec deadline =
        ns_to_timespec(clock_read(CLOCK_REALTIME) + LONGEST_QUEUE_S * NS_PER_S);

    if (sem_timedwait(&question->plant->laborious, &deadline) < 0) {
        answer_refuse(&question->answer, "the server is busy; try again");
        return;
    }
    errors_try(&question->answer.errors, work_out, context);
    sem_post(&question->plant->laborious);
}

struct printing {
    struct answer *answer;
    char *text;
};

static void print_answer(void *context)
{
    struct printing *printing = context;
    json_t *json = answer_to_json(printing->answer);

    printing->text = json_dumps(json, JSON_COMPACT | JSON_REAL_PRECISION(15));
    json_decref(json);
}

/* FNV-1a. */
static json_int_t version_of(const char *text)
{
    uint64_t hash = 14695981039346656037U;

    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * 1099511628211U;
    return (json_int_t)((hash ^ hash >> 52) & VERSION_MASK) | 1;
}

/* All answers expire on one beat, so that one reply brings a page all its news. */
static struct cached make_answer(void *context)
{
    struct asking *asking = context;
    const struct method *method = asking->method;
    struct printing printing = {&asking->question.answer};
    struct cached made = {0};

    errors_try(&printing.answer->errors,
               method && method->is_laborious ? work_out_in_turn : work_out, asking);
    made.is_lost = printing.answer->result == CLIENT_NO_DAEMON;
    if (pool_try(print_answer, &printing) && printing.text) {
        int64_t beats = MAX(method && !made.is_lost ? method->beats : 1,
                            (int64_t)strlen(printing.text) * LIFE_OF_A_BYTE / BEAT);

        made.text = json_string_nocheck(printing.text);
        made.version = version_of(printing.text);
        made.expiry = (clock_now() / BEAT + beats) * BEAT;
    }
    free(printing.text);
    answer_free(printing.answer);
    pool_free(&asking->question.pool);
    return made;
}

static struct cached ask(struct plant *plant, const json_t *item)
{
    json_t *parameters = json_object_get(item, "parameters");
    json_t *identity =
        json_pack("[s, o]", member_text(item, "method"),
                  json_is_object(parameters) ? json_incref(parameters) : json_object());
    struct asking asking = {method_named(member_text(item, "method")),
                            {plant, json_array_get(identity, 1)}};
    char *key = json_dumps(identity, JSON_COMPACT);
    struct cached answer =
        key ? cache_get(&plant->cache, key, make_answer, &asking) : (struct cached){0};

    free(key);
    json_decref(identity);
    return answer;
}

struct round {
    struct cached answers[WATCH_MOST_QUESTIONS]; /* without a text if the browser has it */
    size_t count;
    bool has_news;
    const struct cached *lost;
    int64_t expiry;
    struct text *text;
};

static void ask_all(struct plant *plant, const json_t *questions, struct round *round)
{
    round->expiry = CLOCK_NEVER;
    for (size_t i = 0; i < round->count && !round->lost; i++) {
        const json_t *item = json_array_get(questions, i);
        struct cached *answer = &round->answers[i];

        *answer = ask(plant, item);
        round->expiry = MIN(round->expiry, answer->expiry);
        if (answer->is_lost || !answer->text) {
            round->lost = answer;
        } else if (answer->version == json_integer_value(json_object_get(item, "version"))) {
            json_decref(answer->text);
            answer->text = NULL;
        } else {
            round->has_news = true;
        }
    }
}

static void print_round(void *context)
{
    const struct round *round = context;

    if (round->lost) {
        text_printf(round->text, "%s",
                    round->lost->text ? json_string_value(round->lost->text) : "{}");
        return;
    }
    text_printf(round->text, "[");
    for (size_t i = 0; i < round->count; i++) {
        const struct cached *answer = &round->answers[i];

        if (answer->text)
            text_printf(round->text, "%s{\"version\":%" JSON_INTEGER_FORMAT ",\"answer\":%s}",
                        i ? "," : "", answer->version, json_string_value(answer->text));
        else
            text_printf(round->text, "%snull", i ? "," : "");
    }
    text_printf(round->text, "]");
}

bool watch_answer(struct plant *plant, const json_t *questions, bool may_wait, struct text *text)
{
    struct round round = {.count = MIN(json_array_size(questions), WATCH_MOST_QUESTIONS),
                          .text = text};
    int64_t deadline = clock_now() + LONGEST_HOLD;

    ask_all(plant, questions, &round);
    while (may_wait && !round.has_news && !round.lost && round.expiry < deadline &&
           clock_now() < deadline) {
        cache_wait(&plant->cache, round.expiry);
        ask_all(plant, questions, &round);
    }

    bool printed = pool_try(print_round, &round);

    for (size_t i = 0; i < round.count; i++)
        json_decref(round.answers[i].text);
    return printed && !round.lost;
}
