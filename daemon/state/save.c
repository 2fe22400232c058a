/* SPDX-License-Identifier: MIT */
/* Writes the record of the outputs and the state, each only if need be. */
#include "daemon/state/save.h"

#include "daemon/alarms/saved_alarms.h"
#include "daemon/state/state_directory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

bool save_init(struct save *save, enum save_extent extent, struct snapshot *snapshot,
               const struct safe_outputs *outputs, const char *set_aside,
               const struct alarms *alarms)
{
    *save = (struct save){extent,
                          snapshot,
                          output_groups_to_text(outputs->owed, outputs->expected),
                          set_aside ? strdup(set_aside) : NULL,
                          saved_alarms_line(alarms),
                          outputs->version};
    if (snapshot) {
        snapshot->set_aside = save->set_aside;
        snapshot->alarms = save->alarms;
    }
    return snapshot && save->alarms && save->other_outputs && (save->set_aside || !set_aside);
}

static void write_record(const struct save *save, struct save_target *target)
{
    char *record = outputs_file_text(save->other_outputs, save->snapshot);
    /* After any failure the whole directory may be gone. */
    bool known = target->record && !target->record_failure && !target->state_failure;

    if (!record)
        target->record_failure = -ENOMEM;
    else if (!known || strcmp(record, target->record) != 0)
        target->record_failure = outputs_store_write(&target->directory, record);
    free(target->record);
    target->record = record;
}

static void write_state(struct save *save, struct save_target *target)
{
    enum save_extent extent = target->state_failure ? SAVE_ALL : save->extent;

    if (extent == SAVE_OUTPUTS)
        return;

    uint64_t fingerprint = snapshot_fingerprint(save->snapshot);

    if (extent == SAVE_IF_CHANGED && fingerprint == target->fingerprint)
        return;
    target->state_failure = state_directory_save(&target->directory, save->snapshot);
    if (!target->state_failure && target->has_restored)
        target->state_failure = state_directory_drop_restored(&target->directory);
    target->has_restored &= target->state_failure != 0;
    target->fingerprint = fingerprint;
    save->wrote_state = !target->state_failure;
}

void save_write(struct save *save, struct save_target *target)
{
    write_record(save, target);
    write_state(save, target);
    if (target->files.bytes && state_directory_record(&target->directory, &target->files) == 0)
        save_target_expect(target, &(struct configuration_record){0});
}

void save_target_expect(struct save_target *target, struct configuration_record *files)
{
    free(target->files.bytes);
    target->files = *files;
    *files = (struct configuration_record){0};
}

void save_free(struct save *save)
{
    snapshot_free(save->snapshot);
    free(save->other_outputs);
    free(save->set_aside);
    free(save->alarms);
    *save = (struct save){0};
}

void save_target_close(struct save_target *target)
{
    free(target->record);
    target->record = NULL;
    save_target_expect(target, &(struct configuration_record){0});
    directory_close(&target->directory);
}
