/* SPDX-License-Identifier: MIT */
/* Sends an edit to the tasks, journals it, and has it saved. */
#include "daemon/change/commit.h"

#include "base/assert.h"
#include "base/log.h"
#include "engine/model/named_states.h"
#include "engine/model/pin_value.h"
#include "engine/model/signals.h"

struct commit {
    struct edit edit;
    const char *user;
    struct cell_snapshot *own_values; /* for each item that is a force, or ends one */
    int pending;
    struct continuation saved;
    void (*done)(void *context);
    void *context;
};

static const char *sample_text(struct pool *pool, struct signal signal, struct sample sample)
{
    return sample.quality == QUALITY_GOOD
               ? pin_value_text(pool, signal_naming_pin(signal), sample.value)
               : "bad";
}

static void audit_item(const struct commit *commit, const struct edit_item *item)
{
    struct pool *pool = &commit->edit.errors->pool;
    struct cell_snapshot own = commit->own_values[item - commit->edit.items.items];
    struct sample before = item->kind == CHANGE_FORCE     ? cell_snapshot_at(own, 0)
                           : item->kind == CHANGE_UNFORCE ? item->sample
                                                          : (struct sample){item->before};
    const char *action = item->kind == CHANGE_FORCE     ? "forced"
                         : item->kind == CHANGE_UNFORCE ? "unforced"
                         : commit->edit.unsets          ? "unset"
                                                        : "set";
    const char *name = signal_name(pool, item->signal),
               *old = sample_text(pool, item->signal, before);
    const char *value = sample_text(
        pool, item->signal, item->kind == CHANGE_UNFORCE ? cell_snapshot_at(own, 0) : item->sample);

    log_event(LOG_NOTICE,
              LOG_FIELDS("REGEL_ACTION", action, "REGEL_USER", commit->user, "REGEL_SIGNAL", name,
                         "REGEL_OLD", old, "REGEL_NEW", value),
              "%s %s %s from %s to %s", commit->user, action, name, old, value);
}

static void audit_press(const struct commit *commit, const struct edit_item *item)
{
    const char *name = signal_name(&commit->edit.errors->pool, item->signal);

    log_event(
        LOG_NOTICE,
        LOG_FIELDS("REGEL_ACTION", "pressed", "REGEL_USER", commit->user, "REGEL_SIGNAL", name),
        "%s pressed %s", commit->user, name);
}

static void audit(void *context)
{
    const struct commit *commit = context;

    ARRAY_FOR_EACH (item, commit->edit.items)
        (edit_item_is_press(item) ? audit_press : audit_item)(commit, item);
}

static void count_down(void *context)
{
    struct commit *commit = context;

    if (--commit->pending == 0)
        commit->done(commit->context);
}

static void on_applied(void *commit)
{
    if (!pool_try(audit, commit))
        log_message(LOG_ERR, "out of memory: a change is not fully journaled");
    count_down(commit);
}

bool commit_edit(struct runtime *runtime, struct saver *saver, struct edit *edit, const char *user,
                 void (*done)(void *context), void *context)
{
    struct pool *pool = &edit->errors->pool;
    struct commit *commit = POOL_NEW(pool, struct commit, 1);
    struct request *request = request_new(pool, runtime->application, on_applied, commit);
    struct cell_snapshot *own_values = POOL_NEW(pool, struct cell_snapshot, edit->items.count);
    bool has_settings = false, ends_force = false;

    ASSERT(!runtime->switching);
    ARRAY_FOR_EACH (item, edit->items) {
        if (item->kind == CHANGE_FORCE || item->kind == CHANGE_UNFORCE)
            own_values[item - edit->items.items] = request_read_signal(request, item->signal);
        else if (!edit_item_is_press(item))
            has_settings = true;
        ends_force |= item->kind == CHANGE_UNFORCE;
    }
    if (ends_force)
        ended_forces_note(&saver->ended_forces, edit->program);
    if (!edit_finish(edit))
        return false;

    *commit = (struct commit){*edit, user,   own_values, 1 + has_settings, {count_down, commit},
                              done,  context};
    request_ignore_forces(request);
    request_change(request, edit);
    request_send(request);
    ARRAY_FOR_EACH (item, edit->items) {
        /* A press that acts in the very next tick never shows among the milestones. */
        if (edit_item_is_press(item))
            saver_note_block(saver, item->signal.block, URGENCY_HIGH);
        else if (item->kind != CHANGE_FORCE && item->kind != CHANGE_UNFORCE)
            saver_note_setting(saver, item->signal);
    }
    /* Jobs run in order, so the snapshot that this starts holds the change. */
    if (has_settings)
        saver_save_changes(saver, &commit->saved);
    return true;
}
