/* SPDX-License-Identifier: MIT */
/* One save: what goes to the disk or into the checkpoint, and the writing, which may take long. */
#pragma once

#include "daemon/state/checkpoint.h"
#include "daemon/state/digest.h"
#include "daemon/state/outputs_store.h"
#include "daemon/state/safe_outputs.h"

#define CHECKPOINT_INTERVAL NS_PER_S

/* From SAVE_OUTPUTS on, each does what the one before it would. */
enum save_extent {
    SAVE_NOTHING,
    SAVE_CHANGES,    /* appends a snapshot of some blocks to the state file */
    SAVE_OUTPUTS,    /* just their record */
    SAVE_CHECKPOINT, /* and now and then a sign of life on the disk */
    SAVE_IF_CHANGED, /* all state to the disk, if it differs from that */
    SAVE_ALL,
};

/* What is on the disk, as far as it is known. Open the first two, and zero the rest. */
struct save_target {
    struct directory directory;
    struct checkpoint checkpoint;
    char *record;
    struct digest digest;
    struct state_progress progress;
    int record_failure, state_failure, checkpoint_failure; /* 0, or a negative errno */
    bool has_restored;                 /* the state of a backup, which the first save outdates */
    struct configuration_record files; /* still to be written, unless it has no bytes */

    int64_t checkpointed_at; /* or saved in full */
    int64_t dated_at;        /* the disk was last told the time */
    int64_t wall_offset;     /* from the monotonic clock to the wall clock then */
};

struct save {
    enum save_extent extent;
    struct snapshot *snapshot;
    char *other_outputs, *set_aside, *alarms;
    uint64_t outputs_version;

    /* The disk has all of this program's state. Otherwise the extent is OUTPUTS or ALL. */
    bool has_base;
    unsigned urgencies; /* of its changes */

    /* What the writing has found. */
    bool wrote_state;
    bool needs_all; /* the changes did not do: they failed, or alter the record of the outputs */
    size_t appended;
    struct differences differences;
};

/* State that a warm start takes must be recent, so the disk's is renewed at least this often. */
int64_t state_refresh_interval(const struct policy *policy);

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
