/* SPDX-License-Identifier: MIT */
/* Any bytes as a configuration. It loads or has an error, and what loads can tick. */
#include "drivers/field/field.h"
#include "engine/model/program.h"
#include "registers/map.h"
#include "tests/fuzz/harness.h"

/* The field is never started, so no device is opened. */
static void read_rest(void *field, const struct load_context *source, struct errors *errors)
{
    field_read(field, source, errors);
    register_map_read(source, errors);
}

void fuzz(struct trial *trial)
{
    const char *text = trial_text(trial);
    enum program_mode mode = trial->size % 2 ? PROGRAM_REAL : PROGRAM_SIMULATED;
    struct field *field = NULL;

    if (!text)
        return;
    trial->program = program_load_text(
        "input", text, mode, &(struct program_extension){read_rest, &field}, &trial->errors);
    field_free(field);
    assert(!trial->program == (trial->errors.count > 0));
    if (trial->program)
        trial_tick(trial);
}
