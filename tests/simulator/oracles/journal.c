/* SPDX-License-Identifier: MIT */
/* Rule 8: each change is answered, and is in the journal by then, or else once the log is read. */
#include "tests/simulator/oracles/journal.h"

#include "tests/simulator/oracles/oracle.h"

#include <fnmatch.h>
#include <string.h>

#define CATCHING_UP (2 * NS_PER_S)
#define LONGEST_ANSWER (5 * NS_PER_S)

/* Changes that have been asked for in this process, and have no line yet. */
struct debt {
    const char *name;
    int64_t answered_at; /* CLOCK_NEVER until then */
};

static ARRAY(struct debt) debts;
static ARRAY(const char *) alarms;

const char *journal_field(const char *const *fields, size_t count, const char *name)
{
    size_t length = strlen(name);

    for (size_t i = 0; i < count; i++)
        if (strncmp(fields[i], name, length) == 0 && fields[i][length] == '=')
            return fields[i] + length + 1;
    return NULL;
}

bool journal_has_alarm(const char *pattern)
{
    ARRAY_FOR_EACH (alarm, alarms)
        if (fnmatch(pattern, *alarm, 0) == 0)
            return true;
    return false;
}

static void note_alarm(const char *name, const char *transition, const char *state)
{
    if (strcmp(transition, "acknowledged") == 0)
        return;
    for (size_t i = alarms.count; i-- > 0;)
        if (strcmp(alarms.items[i], name) == 0)
            alarms.items[i] = alarms.items[--alarms.count];
    if (strcmp(transition, "raised") == 0 ||
        (strcmp(transition, "restored") == 0 && strcmp(state, "returned") != 0))
        ARRAY_PUSH(&world.pool, alarms, pool_strdup(&world.pool, name));
}

/* A block's name alone stands for its pin `out`. */
static void pay_debt(const char *name)
{
    ARRAY_FOR_EACH (debt, debts) {
        if (strncmp(debt->name, name, MIN(strlen(name), strlen(debt->name))) == 0) {
            memmove(debt, debt + 1, (size_t)(debts.items + --debts.count - debt) * sizeof *debt);
            return;
        }
    }
}

static void logged(const char *const *fields, size_t count)
{
    static const char *const changes[] = {"set", "forced", "unforced", NULL};
    const char *action = journal_field(fields, count, "REGEL_ACTION"),
               *alarm = journal_field(fields, count, "REGEL_ALARM"),
               *transition = journal_field(fields, count, "REGEL_TRANSITION");

    if (alarm && transition)
        note_alarm(alarm, transition, journal_field(fields, count, "REGEL_STATE"));
    if (action && word_index(changes, action) >= 0)
        pay_debt(journal_field(fields, count, "REGEL_SIGNAL"));
    if (action && strcmp(action, "reloaded") == 0)
        pay_debt("the reload");
}

static bool is_journaled(const struct operator_call *operation)
{
    return operation->event->kind <= EVENT_UNFORCE || operation->event->kind == EVENT_RELOAD;
}

static void asked(const struct operator_call *operation)
{
    if (is_journaled(operation))
        ARRAY_PUSH(&world.pool, debts, (struct debt){operation->name, CLOCK_NEVER});
}

static void answered(const struct operator_call *operation)
{
    for (size_t i = debts.count; is_journaled(operation) && i-- > 0;) {
        struct debt *debt = &debts.items[i];

        if (debt->name != operation->name || debt->answered_at != CLOCK_NEVER)
            continue;
        debt->answered_at = machine_time();
        if (operation->was_refused)
            *debt = debts.items[--debts.count];
        else if (operation->was_journaled || world.log_read_since < operation->began - CATCHING_UP)
            world_fail("rule 8", "%s is acknowledged, and is not in the journal", operation->name);
    }
}

static void began(void)
{
    debts.count = alarms.count = 0;
}

static void expect_answer(const struct operator_call *operation)
{
    int64_t since = MAX(MAX(world.disk_well_since, world.log_read_since), operation->began);

    if (operation->event && machine_time() - LONGEST_ANSWER > MAX(since, world.lookup_quick_since))
        world_fail("rule 8", "there is no answer about %s", operation->name);
}

static void poll(void)
{
    if (!world_is_running())
        return;
    expect_answer(&world.operation);
    expect_answer(&world.reload);
    ARRAY_FOR_EACH (debt, debts)
        if (machine_time() - CATCHING_UP > MAX(debt->answered_at, world.log_read_since))
            world_fail("rule 8", "%s never came into the journal", debt->name);
}

const struct oracle oracle_journal = {
    .began = began,
    .asked = asked,
    .answered = answered,
    .logged = logged,
    .poll = poll,
};
