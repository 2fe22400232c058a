/* SPDX-License-Identifier: MIT */
/* One save: what goes into the state directory, and the writing of it, which may take long. */
#pragma once

#include "daemon/state/outputs_store.h"
#include "daemon/state/safe_outputs.h"

enum save_extent {
    SAVE_OUTPUTS,    /* just their record */
    SAVE_IF_CHANGED, /* the state too, if it differs from the last */
    SAVE_ALL,
};

/* What is on the disk, as far as it is known. Set `directory`, and zero the rest. */
struct save_target {
    struct directory directory;
    char *record;
    uint64_t fingerprint;
    int record_failure,
        state_failure; /* 0, or a negative errno: then that is still to be written */
    bool has_restored; /* the state of a backup, which the first save outdates */
    struct configuration_record files; /* still to be written, unless it has no bytes */
};

struct save {
    enum save_extent extent;
    struct snapshot *snapshot;
    char *other_outputs, *set_aside, *alarms;
    uint64_t outputs_version;
    bool wrote_state;
};

/*
 * Takes over the snapshot, whose request need not be done. Returns false if any memory is lacking.
 */
bool save_init(struct save *save, enum save_extent extent, struct snapshot *snapshot,
               const struct safe_outputs *outputs, const char *set_aside,
               const struct alarms *alarms);

/* For any one thread. */
void save_write(struct save *save, struct save_target *target);

/* Takes the record over, for the next save. */
void save_target_expect(struct save_target *target, struct configuration_record *files);

void save_free(struct save *save);
void save_target_close(struct save_target *target);
