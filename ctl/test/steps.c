/* SPDX-License-Identifier: MIT */
/* Reads one step of a test. Its names are looked up only when it runs. */
#include "ctl/test/steps.h"

#include "base/duration.h"
#include "base/text.h"

#include <string.h>

const char *const step_keywords[] = {
    [STEP_SET] = "set",         [STEP_FORCE] = "force",
    [STEP_UNFORCE] = "unforce", [STEP_FAIL] = "fail",
    [STEP_REPAIR] = "repair",   [STEP_ACK] = "ack",
    [STEP_WAIT] = "wait",       [STEP_EXPECT] = "expect",
    [STEP_ALWAYS] = "always",   [STEP_RELOAD] = "reload",
    [STEP_RESTART] = "restart", [STEP_OUTAGE] = "outage",
    [STEP_HELD] = "held",       [STEP_LONG_OUTAGE] = "long_outage",
    [STEP_HEADER] = "time",     [STEP_ROW] = NULL,
};

static const char *const examples[] = {
    [STEP_SET] = "set oven.ctl.sp=200",
    [STEP_FORCE] = "force oven.temp=150",
    [STEP_UNFORCE] = "unforce oven.temp",
    [STEP_FAIL] = "fail oven.temp",
    [STEP_REPAIR] = "repair oven.temp",
    [STEP_ACK] = "ack all",
    [STEP_WAIT] = "wait 1min30s",
    [STEP_EXPECT] = "expect oven.temp > 170 after 1min within 10min for 30s",
    [STEP_ALWAYS] = "always oven.temp < 250",
    [STEP_RELOAD] = "reload new.conf",
    [STEP_RESTART] = "restart cold after 5min",
    [STEP_OUTAGE] = "outage 20min",
    [STEP_HELD] = "held",
    [STEP_LONG_OUTAGE] = "long_outage",
    [STEP_HEADER] = "time oven.temp -> oven.heater",
};

static struct words split_at(struct pool *pool, const char *text, const char *separators)
{
    struct words words = {0};
    char *rest = pool_strdup(pool, text);

    for (const char *word; (word = strsep(&rest, separators));)
        if (*word)
            ARRAY_PUSH(pool, words, word);
    return words;
}

struct words words_split(struct pool *pool, const char *text)
{
    return split_at(pool, text, " \t");
}

const char *words_find_outside(const char *text, const char *characters)
{
    bool quoted = false;

    for (int depth = 0; *text && (quoted || depth > 0 || !strchr(characters, *text)); text++) {
        quoted ^= *text == '"';
        depth += quoted ? 0 : (*text == '(') - (*text == ')');
    }
    return text;
}

char *words_trim(struct pool *pool, const char *text, const char *end)
{
    while (text < end && is_blank(*text))
        text++;
    while (end > text && is_blank(end[-1]))
        end--;
    return pool_strndup(pool, text, (size_t)(end - text));
}

const char *words_unquote(struct pool *pool, const char *text)
{
    size_t length = strlen(text);

    return length > 1 && text[0] == '"' && text[length - 1] == '"'
               ? pool_strndup(pool, text + 1, length - 2)
               : text;
}

/* The readers below return NULL, or what is wrong. */

static const char *read_time(struct pool *pool, const char *word, int64_t *ns)
{
    if (*ns != TIME_NOT_GIVEN)
        return "a time is given twice";
    return duration_parse(word, ns) ? NULL
                                    : pool_printf(pool, "'%s' is not a time with a unit", word);
}

/* Blanks may stand around each '=', and a comma after each value. */
static const char *read_assignments(struct step *step, struct pool *pool)
{
    for (const char *next = step->text; *next; next += strspn(next, " \t,")) {
        const char *name = pool_strndup(pool, next, strcspn(next, " \t="));

        next += strlen(name) + strspn(next + strlen(name), " \t");
        if (!*next && step->words.count && name_equal(name, "refused")) {
            step->must_be_refused = true;
            return NULL;
        }
        if (!*name || *next != '=')
            return pool_printf(pool, "'%s' is not NAME=VALUE", *name ? name : next);
        next += 1 + strspn(next + 1, " \t");

        const char *end = words_find_outside(next, " \t,");

        if (end == next)
            return pool_printf(pool, "%s has no value", name);
        if (*end == ',' && is_digit(end[1]))
            return "a number has a comma in place of its point";
        ARRAY_PUSH(pool, step->words, name);
        ARRAY_PUSH(pool, step->words, words_unquote(pool, words_trim(pool, next, end)));
        next = end;
    }
    return step->words.count ? NULL : "a name and a value are missing";
}

static const char *const time_keywords[] = {"after", "within", "for", NULL};

static const char *find_times(struct pool *pool, const char *text)
{
    while (*text && word_index(time_keywords, pool_strndup(pool, text, strcspn(text, " \t"))) < 0) {
        text = words_find_outside(text, " \t");
        text += strspn(text, " \t");
    }
    return text;
}

static const char *read_times(struct step *step, struct pool *pool, const char *text)
{
    int64_t *times[] = {&step->after, &step->within, &step->duration};
    struct words words = words_split(pool, text);

    for (size_t i = 0; i < words.count; i += 2) {
        int which = word_index(time_keywords, words.items[i]);
        const char *fault = which < 0 ? pool_printf(pool, "'%s' is out of place", words.items[i])
                            : i + 1 == words.count
                                ? pool_printf(pool, "'%s' needs a time", words.items[i])
                                : read_time(pool, words.items[i + 1], times[which]);

        if (fault)
            return fault;
    }
    return NULL;
}

static const char *read_conditions(struct step *step, struct pool *pool)
{
    const char *times = find_times(pool, step->text), *next = words_trim(pool, step->text, times);

    do {
        const char *end = words_find_outside(next, ","), *condition = words_trim(pool, next, end);

        if (!*condition)
            return "a condition is missing";
        if (*end && is_digit(end[1]) && is_digit(end[-1]))
            return "a number has a comma in place of its point";
        ARRAY_PUSH(pool, step->words, condition);
        next = end;
    } while (*next++);
    if (step->kind == STEP_ALWAYS && *times)
        return "always lasts until the end of the case, and takes no time";

    const char *fault = read_times(step, pool, times);

    return !fault && step->after > step->within ? "'after' needs a 'within' that is no shorter"
                                                : fault;
}

static const char *read_restart(struct step *step, struct pool *pool)
{
    const char *times = find_times(pool, step->text), *how = words_trim(pool, step->text, times);
    const char *fault = read_times(step, pool, times);

    step->is_cold = name_equal(how, "cold");
    if ((*how && !step->is_cold) || step->within >= 0 || step->duration >= 0)
        return "restart takes only 'cold' and 'after'";
    step->duration = step->after;
    return fault;
}

/* One word is a file or a time, and pairs are edits of the wiring. */
static const char *read_event(struct step *step, struct pool *pool)
{
    step->words = words_split(pool, step->text);
    if (step->words.count == 1 && step->kind == STEP_OUTAGE) {
        step->words.count = 0;
        return read_time(pool, step->text, &step->duration);
    }
    if (step->words.count % 2 == 0 || (step->words.count == 1 && step->kind == STEP_RELOAD))
        return NULL;
    return pool_printf(pool, "'%s' is out of place", step->words.items[step->words.count - 1]);
}

static const char *read_rest(struct step *step, struct pool *pool)
{
    switch (step->kind) {
    case STEP_SET:
    case STEP_FORCE:
        return read_assignments(step, pool);
    case STEP_WAIT:
        return read_time(pool, step->text, &step->duration);
    case STEP_EXPECT:
    case STEP_ALWAYS:
        return read_conditions(step, pool);
    case STEP_RESTART:
        return read_restart(step, pool);
    case STEP_RELOAD:
    case STEP_OUTAGE:
    case STEP_HELD:
    case STEP_LONG_OUTAGE:
        return read_event(step, pool);
    case STEP_HEADER:
    case STEP_ROW:
        step->words = words_split(pool, step->text);
        return strstr(step->text, "->") ? NULL : "the arrow is missing";
    default:
        step->words = split_at(pool, step->text, " \t,");
        return step->words.count ? NULL : "a name is missing";
    }
}

bool step_read(struct step *step, struct pool *pool, const char *line, struct place place,
               struct errors *errors)
{
    size_t length = strcspn(line, " \t");
    int keyword = word_index(step_keywords, pool_strndup(pool, line, length));

    *step = (struct step){keyword < 0 ? STEP_ROW : (enum step_kind)keyword,
                          place,
                          line,
                          .after = TIME_NOT_GIVEN,
                          .within = TIME_NOT_GIVEN,
                          .duration = TIME_NOT_GIVEN};
    if (step->kind < STEP_HEADER)
        step->text += length + strspn(line + length, " \t");

    const char *fault = read_rest(step, pool);

    if (fault)
        errors_add(errors, place, "%s", fault);
    if (fault && step->kind != STEP_ROW)
        errors_hint(errors, "write it like: %s", examples[step->kind]);
    return !fault;
}
