/* SPDX-License-Identifier: MIT */
/* What the fuzz targets share. */
#include "tests/fuzz/harness.h"

#include "base/text_file.h"
#include "engine/edit/simulation.h"
#include "engine/model/signals.h"

#include <stdlib.h>
#include <string.h>

#define TICKS 12

char *real_read(struct pool *pool, const char *path, struct place wanted_at,
                struct errors *errors) __asm__("__real_text_file_read");
char *confined_read(struct pool *pool, const char *path, struct place wanted_at,
                    struct errors *errors) __asm__("__wrap_text_file_read");

/*
 * The linker puts this in place of the one function that reads files. Whatever path an input names,
 * only its last part counts, and is looked for in $REGEL_FUZZ_FILES.
 */
char *confined_read(struct pool *pool, const char *path, struct place wanted_at,
                    struct errors *errors)
{
    const char *folder = getenv("REGEL_FUZZ_FILES"), *slash = strrchr(path, '/'),
               *name = slash ? slash + 1 : path;

    if (folder && *folder && *name && *name != '.')
        return real_read(pool, pool_printf(pool, "%s/%s", folder, name), wanted_at, errors);
    errors_add(errors, wanted_at, "cannot read %s", path);
    return NULL;
}

const char *trial_text(struct trial *trial)
{
    return text_file_decode(&trial->pool, "input", trial->bytes, trial->size, &trial->errors);
}

uint8_t trial_byte(struct trial *trial)
{
    if (!trial->size)
        return 0;
    trial->size--;
    return *trial->bytes++;
}

static void check_output(struct signal signal, UNUSED void *context)
{
    assert(signal.pin->role != PIN_OUTPUT || isfinite(signal_read(signal).value));
}

void trial_tick(struct trial *trial)
{
    for (int tick = 0; trial->program->task_count && tick < TICKS; tick++)
        simulation_tick(trial->program);
    ARRAY_FOR_EACH (block, trial->program->blocks)
        if (block_runs(trial->program, *block))
            block_visit_signals(*block, check_output, NULL);
}

static void check_message(const struct error *error, UNUSED void *context)
{
    for (const char *c = error_format(error, (char[ERROR_TEXT_SIZE]){0}); *c; c++)
        assert((unsigned char)*c >= ' ');
}

static void run(void *trial)
{
    fuzz(trial);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct trial trial = {bytes, size};

    errors_try(&trial.errors, run, &trial);
    errors_visit(&trial.errors, check_message, NULL);
    program_free(trial.program);
    errors_free(&trial.errors);
    pool_free(&trial.pool);
    return 0;
}
