/* SPDX-License-Identifier: MIT */
/* Any bytes as saved state, with the checksum made right. What is restored can tick. */
#include "base/text.h"
#include "daemon/state/set_aside.h"
#include "tests/fuzz/harness.h"

#include <zlib.h>

/* The blocks of tests/system/support/samples/state-1.jsonl and of seeds/state. */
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

static void restore(struct trial *trial, char *bytes, size_t size)
{
    FILE *file = fmemopen(bytes, size, "r");

    if (!state_file_verify(file)) {
        /* Both a warm start and one after a long outage. */
        const char *text = pool_printf(&trial->pool, CONFIGURATION, size % 2 ? "1s" : "366d");

        trial->program = program_load_text("input", text, PROGRAM_REAL, NULL, &trial->errors);
        assert(trial->program);
        struct restoration restoration =
            state_file_restore(file, trial->program, size / 2 % 3, &trial->pool);
        struct set_aside aside = {0};

        set_aside_adopt(&aside, trial->program, &restoration, &trial->pool);
        set_aside_service(&aside).stop(&aside);
        json_decref(restoration.left_over);
        trial_tick(trial);
    }
    fclose(file);
}

void fuzz(struct trial *trial)
{
    struct text file = {&trial->pool};

    text_add(&file, (const char *)trial->bytes, trial->size);
    text_add(&file, "\n", 1);
    text_printf(&file, "{\"crc32\":\"%08lx\"}\n",
                crc32_z(0, (const Bytef *)file.chars, file.length));
    restore(trial, file.chars, file.length);
}
