/* SPDX-License-Identifier: MIT */
/* Reads saved state. */
#include "daemon/state/state_file.h"

#include "base/text.h"
#include "base/varlink.h"
#include "daemon/alarms/saved_alarms.h"
#include "os/clock.h"

#include <stdlib.h>
#include <string.h>

/* The next line, or NULL at the end. */
static json_t *read_line(FILE *file)
{
    return json_loadf(file, JSON_DISABLE_EOF_CHECK | JSON_DECODE_INT_AS_REAL, NULL);
}

/* Within one boot the wall clock need not be trusted. */
static double age_of(const json_t *header)
{
    const char *boot = member_text(header, "boot");
    bool same_boot = *boot && strcmp(boot, clock_boot_id((char[CLOCK_BOOT_ID_SIZE]){0})) == 0;
    double age = ns_to_seconds(clock_read(same_boot ? CLOCK_BOOTTIME : CLOCK_REALTIME)) -
                 member_number(header, same_boot ? "uptime" : "time");

    return age < 0 ? INFINITY : age;
}

static int64_t member_time(const json_t *line, const char *name)
{
    const char *text = member_text(line, name);

    return *text ? strtoll(text, NULL, 10) : -1;
}

static const char *copy_member(const json_t *line, const char *name, struct pool *pool)
{
    return pool_strdup(pool, member_text(line, name));
}

struct setting state_file_setting(const json_t *line, struct pool *pool)
{
    return (struct setting){copy_member(line, "setting", pool), copy_member(line, "value", pool),
                            copy_member(line, "file", pool)};
}

static void read_program_line(const json_t *line, struct saved_program *saved, struct pool *pool)
{
    if (json_object_get(line, "setting")) {
        ARRAY_PUSH(pool, saved->settings, state_file_setting(line, pool));
    } else if (json_object_get(line, "auto_offset")) {
        ARRAY_PUSH(pool, saved->offsets,
                   (struct automatic_offset){
                       copy_member(line, "auto_offset", pool), member_number(line, "cycle"),
                       member_number(line, "period"), member_number(line, "offset")});
    } else if (json_object_get(line, "clock")) {
        ARRAY_PUSH(pool, saved->clocks,
                   (struct saved_clock){copy_member(line, "clock", pool), member_time(line, "last"),
                                        member_time(line, "next"), member_time(line, "period"),
                                        member_time(line, "offset")});
    } else if (json_object_get(line, "resume_at")) {
        saved->is_whole = true;
        saved->resume_at = member_time(line, "resume_at");
        saved->time_left = member_time(line, "time_left");
    }
}

static const json_t *item_of(const json_t *row, uint32_t item)
{
    return json_is_array(row) ? json_array_get(row, item) : row;
}

static uint8_t read_quality(const json_t *code)
{
    double number = json_number_value(code);
    bool is_code = number > 0 && number <= UINT8_MAX &&
                   quality_reason((uint8_t)number) != QUALITY_GOOD &&
                   quality_reason((uint8_t)number) <= QUALITY_MISMATCH;

    return number == 0 ? QUALITY_GOOD : is_code ? (uint8_t)number : QUALITY_WAITING;
}

/* What is neither a number nor the name of a state has no length, and so fits no row. */
static struct saved_row read_row(const json_t *line, const char *name, const json_t *json,
                                 struct pool *pool)
{
    const json_t *codes = json_object_get(json_object_get(line, "quality"), name);
    uint32_t count = json_is_array(json)
                         ? (uint32_t)json_array_size(json)
                         : json_is_number(json) || json_is_null(json) || json_is_string(json);
    double *values = POOL_NEW(pool, double, count);
    uint8_t *quality = codes ? POOL_NEW(pool, uint8_t, count) : NULL;

    for (uint32_t i = 0; i < count; i++) {
        values[i] = json_is_null(item_of(json, i)) ? INFINITY : json_number_value(item_of(json, i));
        if (quality)
            quality[i] = read_quality(item_of(codes, i));
    }
    return (struct saved_row){name,
                              values,
                              quality,
                              .count = count,
                              .is_list = json_is_array(json),
                              .word = json_string_value(json)};
}

struct saved_rows state_file_rows(const json_t *line, struct pool *pool)
{
    json_t *sections[] = {json_object_get(line, "state"), json_object_get(line, "inputs")};
    struct saved_row *rows = POOL_NEW(
        pool, struct saved_row, json_object_size(sections[0]) + json_object_size(sections[1]));
    size_t count = 0;
    const char *name;
    json_t *row;

    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        json_object_foreach (sections[i], name, row) {
            rows[count] = read_row(line, name, row, pool);
            rows[count++].is_input = i > 0;
        }
    }
    return (struct saved_rows){
        member_text(line, json_object_get(line, "block") ? "block" : "signals"),
        member_text(line, "type"), rows, count};
}

static bool is_of_block(const json_t *line)
{
    return json_object_get(line, "block") || json_object_get(line, "signals");
}

/* A pass of its own, in which the blocks' many lines are not parsed. Returns the alarms' line. */
static const char *read_program(FILE *file, struct saved_program *saved, struct pool *pool)
{
    const char *alarms = NULL;
    char *text = NULL;
    size_t room = 0;

    while (getline(&text, &room, file) > 0) {
        if (strncmp(text, "{\"block\"", strlen("{\"block\"")) == 0 ||
            strncmp(text, "{\"signals\"", strlen("{\"signals\"")) == 0)
            continue;
        if (strncmp(text, SAVED_ALARMS_OPENING, strlen(SAVED_ALARMS_OPENING)) == 0)
            alarms = pool_strdup(pool, text);

        json_t *line = json_loads(text, JSON_DECODE_INT_AS_REAL, NULL);

        read_program_line(line, saved, pool);
        json_decref(line);
    }
    free(text);
    rewind(file);
    return alarms;
}

struct restoration state_file_restore(FILE *file, struct program *program, enum state_origin origin,
                                      struct pool *pool)
{
    struct saved_program saved = {.is_from_backup = origin == STATE_FROM_BACKUP};
    const char *alarms = read_program(file, &saved, pool);

    settings_sort(program, saved.settings, pool);

    json_t *line = read_line(file);
    struct restoration result = {age_of(line), .settings = saved.settings,
                                 .left_over = json_array(), .alarms = alarms};
    struct restore restore = restore_begin(program, &saved, result.age, origin == STATE_HELD, pool);

    for (json_decref(line); (line = read_line(file)); json_decref(line)) {
        if (json_object_get(line, STATE_FILE_SET_ASIDE))
            json_array_append(result.left_over, line);
        if (!is_of_block(line))
            continue;

        struct saved_rows rows = state_file_rows(line, pool);

        if (!restore_block(&restore, &rows) && json_object_get(line, "block")) {
            json_array_append(result.left_over, line);
            result.blocks_dropped++;
        }
    }
    restore_finish(&restore);
    result.is_restored = restore.is_restored;
    result.warm = restore.warm;
    result.blocks = restore.blocks;
    result.resume_at = restore.resume_at - restore.time_left;
    return result;
}
