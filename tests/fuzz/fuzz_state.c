/* SPDX-License-Identifier: MIT */
/*
 * Any bytes as saved state, with the checksums made right. After a form feed comes its checkpoint,
 * and after another the sign of life. What is restored can tick.
 */
#include "base/text.h"
#include "daemon/state/set_aside.h"
#include "tests/fuzz/harness.h"

#include <string.h>
#include <zlib.h>

/* The blocks of tests/system/support/samples/state-*.jsonl and of seeds/state. */
#define CONFIGURATION                                                                              \
    "state = { max_age = \"%s\"; old_integrals = \"scale\"; };"                                    \
    "loops = { oven = { period = \"1s\"; blocks = {"                                               \
    "  ctl = { type = \"pid\"; sp = 180; pv = \"late\"; ti = 60; };"                               \
    "  late = { type = \"dead_time\"; in = \"prev(ctl)\"; t = 2; t_max = 2; };"                    \
    "  runs = { type = \"value\"; in = \"prev(runs) + 1\"; };"                                     \
    "  mean = { type = \"moving_average\"; in = \"runs\"; t = 2; t_max = 2; };"                    \
    "  fan = { type = \"n_point\"; pv = \"runs\"; x = [1]; y = [0, 1]; min_on = 5; };"             \
    "  soak = { type = \"profile\"; targets = [1, 2]; durations = [3, 4]; };"                      \
    "}; }; };"

static void restore(struct trial *trial, struct state_text state)
{
    FILE *file = fmemopen((void *)state.bytes, state.size, "r");

    /* Both a warm start and one after a long outage. */
    const char *text = pool_printf(&trial->pool, CONFIGURATION, trial->size % 2 ? "1s" : "366d");

    trial->program = program_load_text("input", text, PROGRAM_REAL, NULL, &trial->errors);
    assert(trial->program);

    struct restoration restoration =
        state_file_restore(file, trial->program, trial->size / 2 % 3, &trial->pool);
    struct set_aside aside = {0};

    set_aside_adopt(&aside, trial->program, &restoration, &trial->pool);
    set_aside_service(&aside).stop(&aside);
    json_decref(restoration.left_over);
    trial_tick(trial);
    fclose(file);
}

static unsigned long sum_of(const struct text *file)
{
    return crc32_z(0, (const Bytef *)file->chars, file->length);
}

/* In the bytes up to a form feed, ~ stands for a checksum line, and @ for the file's `base`. */
static struct state_text take_file(struct trial *trial, size_t *next, const char **base)
{
    struct text file = {&trial->pool};

    for (char c; *next < trial->size && (c = (char)trial->bytes[(*next)++]) != '\f';) {
        if (c == '~' && !*base)
            *base = pool_printf(&trial->pool, "%08lx", sum_of(&file));
        if (c == '~')
            text_printf(&file, STATE_FILE_TRAILER, sum_of(&file));
        else if (c == '@' && *base)
            text_printf(&file, "%s", *base);
        else
            text_add(&file, &c, 1);
    }
    text_add(&file, "\n", 1);
    text_printf(&file, STATE_FILE_TRAILER, sum_of(&file));
    return (struct state_text){file.chars, file.length};
}

void fuzz(struct trial *trial)
{
    const char *base = NULL;
    size_t next = 0;
    struct state_text state = take_file(trial, &next, &base);
    struct state_text checkpoint = take_file(trial, &next, &base);
    struct state_text alive = take_file(trial, &next, &base);

    if (state_text_fault(state))
        return;

    struct state_text merged = state_merge(&trial->pool, state, checkpoint, alive).text;

    assert(!state_text_fault(merged));
    restore(trial, merged);
}
