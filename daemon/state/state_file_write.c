/* SPDX-License-Identifier: MIT */
/* Writes saved state as JSON lines. */
#include "daemon/state/state_file.h"

#include "base/decimal.h"
#include "base/varlink.h"
#include "daemon/alarms/saved_alarms.h"
#include "os/clock.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <zlib.h>

struct writer {
    FILE *file;
    unsigned long sum;
    int failure;
    size_t written, length;
    char pending[16384];
};

static void flush(struct writer *writer)
{
    writer->sum = crc32_z(writer->sum, (const Bytef *)writer->pending, writer->length);
    if (fwrite(writer->pending, 1, writer->length, writer->file) != writer->length &&
        !writer->failure)
        writer->failure = -errno;
    writer->written += writer->length;
    writer->length = 0;
}

static int write_bytes(const char *bytes, size_t size, void *context)
{
    struct writer *writer = context;

    for (size_t part; size > 0; bytes += part, size -= part) {
        if (writer->length == sizeof writer->pending)
            flush(writer);
        part = MIN(size, sizeof writer->pending - writer->length);
        memcpy(&writer->pending[writer->length], bytes, part);
        writer->length += part;
    }
    return writer->failure;
}

static void add_text(struct writer *writer, const char *text)
{
    write_bytes(text, strlen(text), writer);
}

static void write_line(struct writer *writer, json_t *line)
{
    if ((!line || json_dump_callback(line, write_bytes, writer, JSON_COMPACT) < 0) &&
        !writer->failure)
        writer->failure = -ENOMEM;
    add_text(writer, "\n");
    json_decref(line);
}

/* Returns where to write up to that many bytes, which must not be more than the buffer holds. */
static char *reserve(struct writer *writer, size_t size)
{
    if (writer->length + size > sizeof writer->pending)
        flush(writer);
    return &writer->pending[writer->length];
}

static void add_char(struct writer *writer, char c)
{
    *reserve(writer, 1) = c;
    writer->length++;
}

/* An infinity is a pin's word. */
static void add_number(struct writer *writer, double value)
{
    if (!isfinite(value)) {
        add_text(writer, "null");
        return;
    }

    char *text = reserve(writer, DECIMAL_TEXT_SIZE);

    writer->length += decimal_format_fully(value, text);
}

enum section {
    SECTION_STATE,
    SECTION_INPUTS,
    SECTION_QUALITY,
    SECTION_COUNT,
};

static void add_row(struct writer *writer, const struct saved_row *row, enum section section)
{
    add_char(writer, '"');
    add_text(writer, row->name);
    add_char(writer, '"');
    add_char(writer, ':');
    if (row->word && section != SECTION_QUALITY) {
        add_char(writer, '"');
        add_text(writer, row->word);
        add_char(writer, '"');
        return;
    }
    if (row->is_list)
        add_char(writer, '[');
    for (uint32_t i = 0; i < row->count; i++) {
        if (i > 0)
            add_char(writer, ',');
        add_number(writer, section == SECTION_QUALITY ? saved_row_quality(row, i) : row->values[i]);
    }
    if (row->is_list)
        add_char(writer, ']');
}

/* A bit for each section that the row is in. */
static unsigned sections_of(const struct saved_row *row)
{
    unsigned sections = 1U << (row->is_input ? SECTION_INPUTS : SECTION_STATE);

    for (uint32_t i = 0; (row->quality || row->overall) && i < row->count; i++)
        if (saved_row_quality(row, i) != QUALITY_GOOD)
            return sections | 1U << SECTION_QUALITY;
    return sections;
}

/* Returns the sections that the block has rows in. */
static unsigned add_section(struct writer *writer, const struct snapshot *snapshot,
                            const struct saved_block *saved, enum section section)
{
    static const char *const openings[] = {",\"state\":{", ",\"inputs\":{", ",\"quality\":{"};
    unsigned all = 0;
    struct saved_row row;

    add_text(writer, openings[section]);
    PIN_FOR_EACH (pin, saved->block->type->pins) {
        unsigned sections = snapshot_row(snapshot, saved, pin, &row) ? sections_of(&row) : 0;

        if (sections >> section & 1) {
            if (all >> section & 1)
                add_char(writer, ',');
            add_row(writer, &row, section);
        }
        all |= sections;
    }
    add_char(writer, '}');
    return all;
}

/* There may be many thousands of these lines each second. Names need no escaping. */
static void write_block(struct writer *writer, const struct snapshot *snapshot,
                        const struct saved_block *saved)
{
    unsigned sections = 1U << SECTION_STATE;

    add_text(writer, block_has_memory(saved->block) ? "{\"block\":\"" : "{\"signals\":\"");
    add_text(writer, saved->block->name);
    add_text(writer, "\",\"type\":\"");
    add_text(writer, saved->block->type->name);
    add_char(writer, '"');
    for (enum section section = 0; section < SECTION_COUNT; section++)
        if (sections >> section & 1)
            sections = add_section(writer, snapshot, saved, section);
    add_text(writer, "}\n");
}

/* Times in ns are texts, as a reader may take any number for a double. */
static json_t *time_json(int64_t ns)
{
    return json_sprintf("%" PRId64, ns);
}

json_t *state_file_setting_line(const struct setting *setting)
{
    return json_pack("{s:s, s:s, s:s}", "setting", setting->name, "value", setting->value, "file",
                     setting->file_value);
}

json_t *state_file_block_line(const struct snapshot *snapshot, const struct saved_block *saved)
{
    char *text = NULL;
    size_t size;
    struct writer writer = {open_memstream(&text, &size)};

    if (!writer.file)
        return NULL;
    write_block(&writer, snapshot, saved);
    flush(&writer);

    json_t *line =
        fclose(writer.file) == 0 ? json_loadb(text, size, JSON_DECODE_INT_AS_REAL, NULL) : NULL;

    free(text);
    return line;
}

static void write_program(struct writer *writer, const struct saved_program *program)
{
    ARRAY_FOR_EACH (setting, program->settings)
        write_line(writer, state_file_setting_line(setting));
    ARRAY_FOR_EACH (automatic, program->offsets)
        write_line(writer, json_pack("{s:s, s:f, s:f, s:f}", "auto_offset", automatic->loop,
                                     "cycle", automatic->cycle, "period", automatic->period,
                                     "offset", automatic->offset));
    if (program->is_whole)
        write_line(writer, json_pack("{s:o, s:o}", "resume_at", time_json(program->resume_at),
                                     "time_left", time_json(program->time_left)));
    ARRAY_FOR_EACH (clock, program->clocks)
        write_line(writer,
                   json_pack("{s:s, s:o, s:o, s:o, s:o}", "clock", clock->loop, "last",
                             time_json(clock->last), "next", time_json(clock->next), "period",
                             time_json(clock->period), "offset", time_json(clock->offset)));
}

/* Takes over the members that come before those of every save. */
static void write_stamp(struct writer *writer, json_t *line, struct state_progress *progress)
{
    json_t *stamp = json_pack("{s:I, s:f, s:s, s:f}", "save", (json_int_t)++progress->saves, "time",
                              ns_to_seconds(clock_read(CLOCK_REALTIME)), "boot",
                              clock_boot_id((char[CLOCK_BOOT_ID_SIZE]){0}), "uptime",
                              ns_to_seconds(clock_read(CLOCK_BOOTTIME)));

    if (json_object_update_new(line, stamp) < 0)
        writer->failure = -ENOMEM;
    write_line(writer, line);
}

static void write_snapshot(struct writer *writer, const struct snapshot *snapshot)
{
    write_program(writer, &snapshot->plan.program);
    ARRAY_FOR_EACH (saved, snapshot->blocks)
        write_block(writer, snapshot, saved);
    if (snapshot->alarms)
        add_text(writer, snapshot->alarms);
    if (snapshot->set_aside)
        add_text(writer, snapshot->set_aside);
}

/* Returns the checksum that it has written. */
static unsigned long write_trailer(struct writer *writer)
{
    char trailer[32];

    flush(writer);

    unsigned long sum = writer->sum;

    snprintf(trailer, sizeof trailer, STATE_FILE_TRAILER, sum);
    add_text(writer, trailer);
    flush(writer);
    if (fflush(writer->file) != 0 && !writer->failure)
        writer->failure = -errno;
    return sum;
}

static json_t *header(enum state_version version)
{
    return json_pack("{s:s, s:i}", "format", STATE_FILE_FORMAT, "version", version);
}

/* What a stop leaves is plain, so that every release can start from it. */
int state_file_write(FILE *file, const struct snapshot *snapshot, struct state_progress *progress)
{
    struct writer writer = {file};

    write_stamp(&writer,
                header(snapshot->plan.is_last ? STATE_VERSION_PLAIN : STATE_VERSION_GROWING),
                progress);
    write_snapshot(&writer, snapshot);
    progress->base = write_trailer(&writer);
    progress->sum = writer.sum;
    progress->base_size = progress->size = writer.written;
    return writer.failure;
}

int state_file_write_changes(FILE *file, const struct snapshot *snapshot,
                             struct state_progress *progress)
{
    struct writer writer = {file, progress->sum};

    write_stamp(&writer, json_object(), progress);
    write_snapshot(&writer, snapshot);
    if (snapshot->alarms && !*snapshot->alarms)
        add_text(&writer, SAVED_ALARMS_OPENING ":[]}\n");
    write_trailer(&writer);
    progress->sum = writer.sum;
    progress->size += writer.written;
    return writer.failure;
}

int state_file_write_sequel(FILE *file, const struct snapshot *snapshot,
                            struct state_progress *progress)
{
    struct writer writer = {file};
    json_t *line = header(STATE_VERSION_GROWING);

    if (json_object_set_new(line, "base", json_sprintf("%08lx", progress->base)) < 0)
        writer.failure = -ENOMEM;
    write_stamp(&writer, line, progress);
    if (snapshot)
        write_snapshot(&writer, snapshot);
    write_trailer(&writer);
    return writer.failure;
}
