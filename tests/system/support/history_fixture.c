/* SPDX-License-Identifier: MIT */
/*
 * Runs the real recorder in virtual time, on orders from standard input. history_support.py gives
 * them. It answers each with a line: whether the latest commit has succeeded.
 */
#include "history/record/recorder.h"

#include <stdlib.h>
#include <string.h>

enum {
    VALUE,
    MIN,
    MAX,
    HOLD,
    FAULT,
    NUMBERS_IN_A_SAMPLE
};

static struct recorder recorder;
static struct pool pool;
static ARRAY(struct track *) tracks;
static struct instant now;
static int64_t commit_interval, uncommitted; /* seconds */
static int64_t event_number;
static char *words;

/* A dash stands for none. */
static const char *next_word(void)
{
    const char *word = strsep(&words, "\t\n");

    return word && strcmp(word, "-") != 0 ? word : NULL;
}

static int64_t next_number(void)
{
    const char *word = next_word();

    return word ? strtoll(word, NULL, 10) : 0;
}

static void open_recorder(void)
{
    recorder = (struct recorder){0};
    recorder.options.directory = pool_strdup(&pool, next_word());
    recorder.options.boot_id = pool_strdup(&pool, next_word());
    recorder.options.most_bytes = next_number();
    recorder.options.most_age_s = next_number();
    commit_interval = next_number();
    if (!recorder_open(&recorder, now))
        exit(EXIT_FAILURE);
}

static void add_signal(void)
{
    const char *name = next_word(), *unit = next_word(), *states = next_word();

    ARRAY_PUSH(&pool, tracks,
               pending_track(&recorder.pending, name,
                             (struct history_description){unit, unit, .states = states}));
}

static void add_event(void)
{
    struct history_event event = {now.monotonic_ms, now.unix_ms, ++event_number, .severity = 5};

    event.kind = next_word();
    event.subject = next_word();
    event.message = next_word();
    pending_add_event(&recorder.pending, event);
}

static void commit(void)
{
    recorder_commit(&recorder, now);
    uncommitted = 0;
}

/* The samples follow as doubles. */
static void add_second(void)
{
    now = (struct instant){now.monotonic_ms + MS_PER_S, now.unix_ms + MS_PER_S};

    bool has_room = pending_begin_second(&recorder.pending, now);

    ARRAY_FOR_EACH (track, tracks) {
        double got[NUMBERS_IN_A_SAMPLE];

        if (fread_unlocked(got, sizeof got, 1, stdin) != 1)
            exit(EXIT_FAILURE);
        if (has_room && got[HOLD] > 0)
            pending_add_sample(&recorder.pending, *track,
                               (struct history_sample){0, got[VALUE], got[MIN], got[MAX],
                                                       (uint32_t)got[HOLD], (uint8_t)got[FAULT]});
    }
    if (++uncommitted >= commit_interval)
        commit();
}

static void obey(const char *order)
{
    if (strcmp(order, "time") == 0) {
        now.monotonic_ms = next_number();
        now.unix_ms = next_number();
    } else if (strcmp(order, "open") == 0) {
        open_recorder();
    } else if (strcmp(order, "forget") == 0) {
        tracks.count = 0;
    } else if (strcmp(order, "signal") == 0) {
        add_signal();
    } else if (strcmp(order, "event") == 0) {
        add_event();
    } else if (strcmp(order, "seconds") == 0) {
        for (int64_t count = next_number(); count > 0; count--)
            add_second();
    } else if (strcmp(order, "commit") == 0) {
        commit();
    } else if (strcmp(order, "close") == 0) {
        recorder_close(&recorder);
    } else {
        exit(EXIT_FAILURE);
    }
}

static void run(UNUSED void *context)
{
    char line[4096];

    while ((words = fgets(line, sizeof line, stdin))) {
        const char *order = next_word();

        obey(order ? order : "");
        puts(recorder.fault[0] ? "failing" : "fine");
        fflush(stdout);
    }
}

int main(void)
{
    return pool_try(run, NULL) ? EXIT_SUCCESS : EXIT_FAILURE;
}
