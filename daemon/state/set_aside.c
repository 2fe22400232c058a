/* SPDX-License-Identifier: MIT */
/* Sets aside what a new program has no place for, and gives back what it has. */
#include "daemon/state/set_aside.h"

#include "base/log.h"
#include "base/text.h"
#include "base/varlink.h"
#include "daemon/core/report.h"
#include "engine/model/rows.h"
#include "engine/model/signals.h"
#include "os/clock.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define KEPT_DAYS 30
#define KEPT_SECONDS (KEPT_DAYS * 86400.0)

/* Beyond this the oldest go early, since all of it is part of each save. */
#define MOST_BYTES ((size_t)8 << 20)

#define MOST_WARNINGS 20

static double unix_time(void)
{
    return ns_to_seconds(clock_read(CLOCK_REALTIME));
}

static const json_t *line_of(const json_t *entry)
{
    return json_object_get(entry, "line");
}

static bool is_setting(const json_t *line)
{
    return json_object_get(line, "setting");
}

static const char *name_of(const json_t *line)
{
    return member_text(line, is_setting(line) ? "setting" : "block");
}

/* Takes over the line, and replaces an older one of that name and type. */
static void add(struct set_aside *aside, json_t *line, double time, struct pool *pool)
{
    char *key = pool_printf(pool, "%s %s", name_of(line), member_text(line, "type"));

    for (char *c = key; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    if (!aside->entries)
        aside->entries = json_object();
    json_object_del(aside->entries, key);
    json_object_set_new(aside->entries, key,
                        json_pack("{s:f, s:o}", STATE_FILE_SET_ASIDE, time, "line", line));
}

static bool has_signal(const struct program *program, const char *name)
{
    struct signal signal;

    return signal_resolve(program, NULL, name, &signal, NULL, NOWHERE, NULL) &&
           block_runs(program, signal.block);
}

static void add_settings(struct set_aside *aside, struct settings settings,
                         const struct program *program, double time, struct pool *pool)
{
    ARRAY_FOR_EACH (setting, settings)
        if (!has_signal(program, setting->name))
            add(aside, state_file_setting_line(setting), time, pool);
}

static void drop_oldest(struct set_aside *aside, size_t bytes)
{
    const char *key;
    json_t *entry;
    void *next;

    json_object_foreach_safe (aside->entries, next, key, entry) {
        if (bytes == 0)
            break;
        bytes -= MIN(bytes, json_dumpb(entry, NULL, 0, JSON_COMPACT) + 1);
        log_message(LOG_WARNING, "too much is set aside, so what was kept of %s goes",
                    name_of(line_of(entry)));
        json_object_del(aside->entries, key);
    }
}

/* Drops what has expired. Returns the length of the text. */
static size_t write_text(struct set_aside *aside)
{
    size_t size = 0;
    const char *key;
    json_t *entry;
    void *next;

    free(aside->text);
    aside->text = NULL;
    aside->expires = INFINITY;

    FILE *file = json_object_size(aside->entries) ? open_memstream(&aside->text, &size) : NULL;

    if (!file)
        return 0;
    json_object_foreach_safe (aside->entries, next, key, entry) {
        double expires = member_number(entry, STATE_FILE_SET_ASIDE) + KEPT_SECONDS;

        if (expires <= unix_time()) {
            json_object_del(aside->entries, key);
            continue;
        }
        aside->expires = MIN(aside->expires, expires);
        json_dumpf(entry, file, JSON_COMPACT);
        fputc('\n', file);
    }
    fclose(file);
    return size;
}

static void renew_text(struct set_aside *aside)
{
    size_t size = write_text(aside);

    if (size <= MOST_BYTES)
        return;
    drop_oldest(aside, size - MOST_BYTES);
    write_text(aside);
}

/* What the program has got from elsewhere, which is newer than anything set aside. */
struct newer_state {
    const struct program *running; /* at a reload */
    const bool *is_restored;       /* at a start */
};

static bool has_returned(const json_t *line, const struct program *program,
                         struct newer_state newer)
{
    if (is_setting(line))
        return has_signal(program, name_of(line));

    const struct block *block = block_named(program, name_of(line));
    const struct block *old =
        block && newer.running ? block_named(newer.running, block->name) : NULL;

    return block && name_equal(block->type->name, member_text(line, "type")) &&
           !(old && block_can_take_state(block, old)) &&
           !(newer.is_restored && newer.is_restored[block->index]);
}

struct returned {
    struct settings settings;
    ARRAY(const char *) blocks;
};

static struct returned give_back(const struct set_aside *aside, struct program *program,
                                 struct newer_state newer, struct pool *pool)
{
    struct returned returned = {0};
    const char *key;
    json_t *entry;

    json_object_foreach (aside->entries, key, entry)
        if (is_setting(line_of(entry)) && has_returned(line_of(entry), program, newer))
            ARRAY_PUSH(pool, returned.settings, state_file_setting(line_of(entry), pool));
    settings_restore(program, returned.settings);
    json_object_foreach (aside->entries, key, entry) {
        const json_t *line = line_of(entry);
        double age = unix_time() - member_number(entry, STATE_FILE_SET_ASIDE);

        if (is_setting(line) || !has_returned(line, program, newer))
            continue;

        struct saved_rows rows = state_file_rows(line, pool);

        if (restore_give_back(program, &rows, age < 0 ? INFINITY : age, pool))
            ARRAY_PUSH(pool, returned.blocks, pool_strdup(pool, rows.block));
    }
    return returned;
}

static void drop_returned(struct set_aside *aside, const struct program *program,
                          struct newer_state newer)
{
    const char *key;
    json_t *entry;
    void *next;

    json_object_foreach_safe (aside->entries, next, key, entry)
        if (has_returned(line_of(entry), program, newer))
            json_object_del(aside->entries, key);
}

void set_aside_adopt(struct set_aside *aside, struct program *program,
                     const struct restoration *restoration, struct pool *pool)
{
    struct newer_state newer = {.is_restored = restoration->is_restored};
    size_t i;
    json_t *line;

    json_array_foreach (restoration->left_over, i, line)
        if (json_is_object(line_of(line)))
            add(aside, json_incref(json_object_get(line, "line")),
                member_number(line, STATE_FILE_SET_ASIDE), pool);
    write_text(aside);

    struct returned returned = give_back(aside, program, newer, pool);
    size_t settings = report_dropped_settings(returned.settings);

    if (returned.blocks.count || settings)
        log_message(LOG_NOTICE,
                    "%zu blocks and %zu settings have returned, and are as they were set aside",
                    returned.blocks.count, settings);
    for (i = 0; i < program->task_count && settings; i++)
        task_take_over(&program->tasks[i]);
    drop_returned(aside, program, newer);
    json_array_foreach (restoration->left_over, i, line)
        if (!line_of(line))
            add(aside, json_incref(line),
                unix_time() - (isinf(restoration->age) ? 0 : restoration->age), pool);
    add_settings(aside, restoration->settings, program, unix_time(), pool);
    renew_text(aside);
}

static bool is_dropped(const struct block *block, const struct program *running,
                       const struct program *next)
{
    if (!block_runs(running, block) || !block_has_memory(block))
        return false;

    const struct block *successor = block_named(next, block->name);

    return !successor || !block_can_take_state(successor, block);
}

static void warn_of_losses(const struct program *running, const struct program *next,
                           struct settings settings, struct errors *errors)
{
    size_t count = 0;

    ARRAY_FOR_EACH (block, running->blocks)
        if ((*block)->type->retentive && is_dropped(*block, running, next) &&
            count++ < MOST_WARNINGS)
            errors_warn(errors, NOWHERE,
                        "the %s %s goes; what it has counted or latched is kept for %d days, in "
                        "case it returns",
                        (*block)->type->name, (*block)->name, KEPT_DAYS);
    ARRAY_FOR_EACH (setting, settings)
        if (setting->fate != SETTING_KEPT && setting->fate != SETTING_IN_FILE &&
            count++ < MOST_WARNINGS)
            errors_warn(errors, NOWHERE, "the setting %s = %s goes: %s", setting->name,
                        setting->value, setting_fate_text(setting->fate));
    if (count > MOST_WARNINGS)
        errors_warn(errors, NOWHERE, "%zu more totals, latches or settings go",
                    count - MOST_WARNINGS);
}

static void transfer(void *context, struct program *next, struct state_transfer *transfer,
                     struct errors *errors)
{
    const struct set_aside *aside = context;
    const struct program *running = aside->runtime->application->program;
    struct returned returned = give_back(aside, next, (struct newer_state){running}, &errors->pool);

    ARRAY_FOR_EACH (setting, returned.settings)
        ARRAY_PUSH(&errors->pool, transfer->settings, *setting);
    ARRAY_FOR_EACH (name, returned.blocks)
        ARRAY_PUSH(&errors->pool, transfer->returned_blocks, *name);
    warn_of_losses(running, next, transfer->settings, errors);
}

struct dropping {
    struct set_aside *aside;
    struct application *old;
    struct snapshot *snapshot;
    struct pool pool;
};

static void add_dropped(void *context)
{
    struct dropping *dropping = context;
    const struct program *old = dropping->old->program,
                         *program = dropping->aside->runtime->application->program;
    bool any = false;

    add_settings(dropping->aside, settings_list(old, &dropping->pool), program, unix_time(),
                 &dropping->pool);
    ARRAY_FOR_EACH (block, old->blocks)
        any = any || is_dropped(*block, old, program);
    if (!any || !(dropping->snapshot =
                      snapshot_new(dropping->old, (struct snapshot_order){.is_last = true})))
        return;
    request_run_here(dropping->snapshot->request);
    ARRAY_FOR_EACH (saved, dropping->snapshot->blocks)
        if (is_dropped(saved->block, old, program))
            add(dropping->aside, state_file_block_line(dropping->snapshot, saved), unix_time(),
                &dropping->pool);
}

static void switched(void *context, const struct application *old)
{
    struct set_aside *aside = context;
    struct dropping dropping = {aside, (struct application *)old};

    if (!old)
        return;
    drop_returned(aside, aside->runtime->application->program, (struct newer_state){old->program});
    if (!pool_try(add_dropped, &dropping))
        log_message(LOG_ERR, "out of memory: not all that the reload has dropped is set aside");
    snapshot_free(dropping.snapshot);
    pool_free(&dropping.pool);
    renew_text(aside);
}

static void check(void *context)
{
    struct set_aside *aside = context;

    if (aside->text && unix_time() >= aside->expires)
        renew_text(aside);
}

static bool stop(void *context)
{
    struct set_aside *aside = context;

    json_decref(aside->entries);
    free(aside->text);
    return true;
}

struct service set_aside_service(struct set_aside *aside)
{
    return (struct service){aside, .transfer = transfer, .switched = switched, .check = check,
                            .stop = stop};
}
