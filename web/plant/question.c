/* SPDX-License-Identifier: MIT */
/* Lists the questions that browsers may ask, and says how long their answers last. */
#include "web/plant/question.h"

#include "base/text.h"
#include "os/clock.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#define BEAT (200 * NS_PER_MS)

/* A costly answer, as in a flood of alarms, is renewed less often, but before it would be stale. */
#define LIFE_OF_A_BYTE (2 * NS_PER_US)
#define LIFE_PER_WORK 50
#define LONGEST_EXTENDED_LIFE NS_PER_S

#define MOST_NAMES 200
#define LONGEST_TEXT 400

static void question_overview(struct question *question)
{
    question->answer.reply = overview_select(&question->plant->overview, question->parameters);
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
    double fingerprint = 0;

    for (size_t i = 0; i < json_array_size(alarms); i++) {
        json_t *alarm = json_array_get(alarms, i);

        fingerprint += member_number(alarm, "since");
        if (!member_is_true(alarm, "acknowledged") && unacknowledged++ == 0)
            first = alarm;
    }
    overview_note_alarms(&question->plant->overview, fingerprint);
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

static void refuse(struct question *question)
{
    answer_refuse(&question->answer, "that is no question which the screen asks");
}

static const struct question_kind kinds[] = {
    {"Alarms", 1},
    {"Get", 1},
    {"Loops", 1},
    {"Show", 1},
    {"Wiring", 1},
    {"Why", 2},
    {"Tuning", 2},
    {"Status", 5},
    {"Describe", 10},
    {"Panel", 10},
    {"List", 10, NULL, true},
    {"Banner", 1, question_banner},
    {"Overview", 2, question_overview},
    {"Plant", 5, question_plant},
    {"Events", 5, question_events, true},
    {"History", 5, question_history, true},
    {"Proposal", 5, question_proposal, true},
};

/* Each pattern among the names would have the daemon search the whole plant. */
static bool is_modest(const json_t *parameters)
{
    const char *key;
    json_t *value;

    json_object_foreach ((json_t *)parameters, key, value) {
        if (json_string_length(value) > LONGEST_TEXT || json_array_size(value) > MOST_NAMES)
            return false;
        for (size_t i = 0; i < json_array_size(value); i++)
            if (json_is_string(json_array_get(value, i)) &&
                strpbrk(json_string_value(json_array_get(value, i)), "*?{"))
                return false;
    }
    return true;
}

const struct question_kind *question_kind_of(const char *name, const json_t *parameters,
                                             bool is_alone)
{
    static const struct question_kind refused = {"", 10, refuse};

    for (const struct question_kind *kind = kinds; kind < kinds + COUNT_OF(kinds); kind++)
        if (strcmp(kind->name, name) == 0 && (is_alone || !kind->is_laborious) &&
            is_modest(parameters))
            return kind;
    return &refused;
}

void question_begin(struct question *question)
{
    if (!question->kind->answer)
        question->reading =
            link_begin_read(&question->plant->link, question->kind->name,
                            json_incref((json_t *)question->parameters), &question->answer);
}

static void work_out(void *context)
{
    struct question *question = context;

    question->kind->answer(question);
}

struct printing {
    struct answer *answer;
    struct cached *made;
};

static void print_answer(void *context)
{
    struct printing *printing = context;

    if (printing->answer->text) {
        printing->made = cached_new("{\"reply\":", printing->answer->text, "}");
        return;
    }

    json_t *json = answer_to_json(printing->answer);
    char *text = json_dumps(json, JSON_COMPACT | JSON_REAL_PRECISION(15));

    printing->made = text ? cached_new("", text, "") : NULL;
    free(text);
    json_decref(json);
}

/* All answers expire on one beat, so that one reply brings a page all its news. */
static int64_t expiry_of(const struct question *question, const struct cached *made, int64_t work)
{
    int64_t extended = MAX((int64_t)made->length * LIFE_OF_A_BYTE, work * LIFE_PER_WORK);
    int64_t beats = MAX(question->kind->beats, MIN(extended, LONGEST_EXTENDED_LIFE) / BEAT);

    return (clock_now() / BEAT + (made->is_lost ? 1 : beats)) * BEAT;
}

struct cached *question_end(struct question *question)
{
    struct printing printing = {&question->answer};
    int64_t work = 0;

    if (question->kind->answer) {
        work -= clock_read(CLOCK_THREAD_CPUTIME_ID);
        errors_try(&question->answer.errors, work_out, question);
        work += clock_read(CLOCK_THREAD_CPUTIME_ID);
    } else {
        link_end_read(&question->reading);
    }
    if (pool_try(print_answer, &printing) && printing.made) {
        printing.made->is_lost = question->answer.result == CLIENT_NO_DAEMON;
        printing.made->expiry = expiry_of(question, printing.made, work);
    }
    answer_free(&question->answer);
    pool_free(&question->pool);
    return printing.made;
}
