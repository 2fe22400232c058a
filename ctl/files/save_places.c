/* SPDX-License-Identifier: MIT */
/* Turns settings into splices: a new value in place of the old, or a new key in its group. */
#include "ctl/files/save_places.h"

#include "base/text.h"
#include "base/text_file.h"
#include "ctl/common/load.h"
#include "ctl/files/value_style.h"
#include "engine/edit/edit.h"
#include "engine/load/origin.h"
#include "engine/model/named_states.h"
#include "engine/model/pin_value.h"
#include "engine/model/signals.h"

#include <limits.h>
#include <stdlib.h>

struct search {
    struct placement *placement;
    struct pool *pool;
    const struct load_context *source;
    struct errors *errors;
    struct name_table spots;    /* by their address in the text, and a new key's name */
    struct name_table settings; /* by their constant's address */
};

/* A value, or the group that lacks it, in one of the user's files. */
struct whereabouts {
    struct origin origin;
    const struct source_span *span;
    size_t file;
    const char *text; /* NULL if it is in none */
    bool is_list;     /* the value stands for a list that has no text for this item alone */
};

static void find_sources(struct placement *placement)
{
    const struct file_set *files = placement->files;
    const char **paths = POOL_NEW(files->pool, const char *, files->files.count);
    char resolved[PATH_MAX];

    placement->sources = POOL_NEW(files->pool, struct source_file, files->files.count);
    for (size_t i = 0; i < files->files.count; i++) {
        const char *path = file_set_path(files, files->files.items[i].name);
        size_t *first = &placement->sources[i].first_name;

        paths[i] = realpath(path, resolved) ? pool_strdup(files->pool, resolved) : path;
        while (strcmp(paths[*first], paths[i]) != 0)
            ++*first;
    }
}

/* The user's files have absolute paths here, and the built-in templates do not. */
static struct whereabouts locate(const struct search *search, struct signal signal)
{
    struct placement *placement = search->placement;
    const struct file_set *files = placement->files;
    struct whereabouts where = {origin_of(search->source, signal)};

    /* A schedule's spare windows are not written, and a single one needs no brackets. */
    where.is_list = signal.pin->notation && (!where.origin.value->span ||
                                             where.origin.value->span == where.origin.list->span);
    if (where.is_list)
        where.origin.value = where.origin.list;

    const struct node *node = where.origin.value ? where.origin.value : where.origin.group;

    where.span = node ? node->span : NULL;
    if (!where.span || !where.span->file || *where.span->file != '/')
        return where;

    const struct set_file *file = file_set_find(files, file_set_name(files, where.span->file));

    where.file = placement->sources[file - files->files.items].first_name;

    struct source_file *source = &placement->sources[where.file];

    if (!source->text)
        source->text =
            text_file_decode(search->pool, file->name, file->bytes, file->size, search->errors);
    where.text = source->text;
    return where;
}

static const char *key_of(const struct whereabouts *where)
{
    return where->origin.value ? "" : where->origin.key;
}

static struct spot *spot_at(const struct search *search, const struct whereabouts *where)
{
    return where->text ? name_table_find(&search->spots, where->text + where->span->start,
                                         key_of(where), strlen(key_of(where)))
                       : NULL;
}

static size_t line_start(const char *text, size_t offset)
{
    while (offset > 0 && text[offset - 1] != '\n')
        offset--;
    return offset;
}

/* Where the brace that closes the group begins a line, the key gets a line of its own above it. */
static struct splice add_line(struct pool *pool, const struct whereabouts *where, size_t line,
                              const char *assignment)
{
    const char *text = where->text, *own = text + line, *model = own;

    NODE_FOR_EACH (member, where->origin.group)
        if (member->span && member->span->file == where->span->file &&
            member->span->start > where->span->start && member->span->end < where->span->end)
            model = text + line_start(text, member->span->start);

    int indent = (int)strspn(model, " \t"), own_indent = (int)strspn(own, " \t");

    return (struct splice){line, line,
                           indent > own_indent
                               ? pool_printf(pool, "%.*s%s;\n", indent, model, assignment)
                               : pool_printf(pool, "%.*s%s%s;\n", own_indent, own,
                                             *own == '\t' ? "\t" : "  ", assignment)};
}

static struct splice add_key(struct pool *pool, const struct whereabouts *where, const char *value)
{
    const char *text = where->text,
               *assignment = pool_printf(pool, "%s = %s", where->origin.key, value);
    const struct node *period = node_find(where->origin.group, "period");
    size_t at = where->span->end - 1;

    /* A loop's offset would be overlooked behind its blocks. */
    if (period && node_find(where->origin.group, "blocks") && period->span &&
        period->span->file == where->span->file)
        return (struct splice){period->span->end, period->span->end,
                               pool_printf(pool, "; %s", assignment)};
    while (text[at - 1] == ' ' || text[at - 1] == '\t')
        at--;
    if (text[at - 1] == '\n')
        return add_line(pool, where, at, assignment);
    return (struct splice){
        at, at,
        strchr(";{/,", text[at - 1])
            ? pool_printf(pool, " %s%c", assignment, text[at - 1] == ',' ? ',' : ';')
            : pool_printf(pool, "; %s", assignment)};
}

/* Where the value is only an argument within the text that the file has; or NULL. */
static const char *part_of_text(const struct node *value, const char *old)
{
    const char *comma = strchr(old, ','), *part = comma ? comma + 1 + strspn(comma + 1, " ") : NULL;

    return part && value->text && strchr(part, ')') && !strchr(value->text, ',') &&
                   strstr(part, value->text + strspn(value->text, " ")) == part
               ? part
               : NULL;
}

/* What the place is to say, given what it says now, which is NULL for a key that is missing. */
static const char *new_text(struct pool *pool, const struct placed_setting *placed,
                            const struct origin *origin, const char *old)
{
    const struct pin *pin = signal_naming_pin(placed->signal);
    const char *part = old && origin->value ? part_of_text(origin->value, old) : NULL;

    if (placed->spot->differs_by_copy)
        return value_for_copy(
            pool, pin, placed->value,
            old ? old : value_in_style(pool, pin, *signal_constant(placed->signal), NULL),
            origin->copy);
    return part ? value_within(pool, pin, placed->value, old, part)
                : value_in_style(pool, pin, placed->value, old);
}

/* Where copies differ, each of their settings adds to the text. */
static void fill_spot(const struct search *search, const struct placed_setting *placed)
{
    struct whereabouts where = locate(search, placed->signal);
    const struct source_span *span = where.span;
    struct spot *spot = placed->spot;

    if (spot->splice.text && !spot->differs_by_copy)
        return;
    if (!where.text) {
        spot->obstacle = span && span->file ? "it is inside a built-in template"
                                            : "it has no one place in the files";
        return;
    }
    if (where.origin.value && !spot->text)
        spot->text = pool_strndup(search->pool, where.text + span->start, span->end - span->start);
    if (spot->text && (strchr(spot->text, '\n') || strstr(spot->text, "/*")))
        spot->obstacle = "its value is spread over several lines or comments";
    spot->text = new_text(search->pool, placed, &where.origin, spot->text);
    spot->splice = where.origin.value ? (struct splice){span->start, span->end, spot->text}
                                      : add_key(search->pool, &where, spot->text);
}

/* What the item is to be, with all settings that are being saved. */
static double wanted_item(const struct search *search, struct signal item)
{
    const char *name = signal_name(search->pool, item);
    double value = *signal_constant(item);

    ARRAY_FOR_EACH (setting, search->placement->settings)
        if (name_equal(setting->name, name))
            pin_read_word(item.pin, setting->value, &value);
    return value;
}

/*
 * Adds the items behind those that are written. Gaps are written too, so that each keeps its place.
 */
static struct splice extend_list(const struct search *search, const struct whereabouts *where,
                                 struct signal item)
{
    const struct source_span *span = where->span;
    bool has_brackets = where->text[span->start] == '[' || where->text[span->start] == '(';
    struct text added = {search->pool};
    size_t at = span->start + 1;
    uint32_t first = 0, end = 1;

    NODE_FOR_EACH (written, has_brackets ? where->origin.list : NULL) {
        first += written->span != NULL;
        at = written->span ? written->span->end : at;
    }
    for (item.item = 0; item.item < block_pin_items(item.block, item.pin); item.item++)
        end = wanted_item(search, item) != 0 ? item.item + 1 : end;
    for (item.item = first; item.item < end; item.item++)
        text_printf(&added, "%s%s", item.item ? ", " : "",
                    value_in_style(search->pool, item.pin, wanted_item(search, item), NULL));
    if (has_brackets)
        return (struct splice){at, at, text_string(&added)};
    return (struct splice){span->start, span->end,
                           end > 1 ? pool_printf(search->pool, "[%s]", added.chars) : added.chars};
}

static void place_setting(struct search *search, const struct setting *setting)
{
    struct placement *placement = search->placement;
    struct placed_setting placed = {*setting};

    if (!signal_find(search->source->program, setting->name, &placed.signal, search->errors) ||
        !pin_read_constant(placed.signal.pin, setting->value, &placed.value, setting->name, NOWHERE,
                           search->errors))
        return;

    struct whereabouts where = locate(search, placed.signal);

    placed.spot = spot_at(search, &where);
    if (!placed.spot) {
        placed.spot = POOL_NEW(search->pool, struct spot, 1);
        *placed.spot = (struct spot){where.file, .value = placed.value, placed.signal.block};
        if (where.is_list && where.text)
            placed.spot->splice = extend_list(search, &where, placed.signal);
        ARRAY_PUSH(search->pool, placement->spots, placed.spot);
    }
    if (where.text)
        name_table_add(&search->spots, search->pool, where.text + where.span->start,
                       pool_strdup(search->pool, key_of(&where)), placed.spot);
    ARRAY_PUSH(search->pool, placement->placed, placed);
}

static void check_sharing(struct signal signal, void *context)
{
    const struct search *search = context;

    if (edit_obstacle(search->source->program, signal))
        return;

    struct whereabouts where = locate(search, signal);
    struct spot *spot = spot_at(search, &where);
    const struct placed_setting *placed =
        name_table_find(&search->settings, signal_constant(signal), "", 0);

    if (!spot || spot->obstacle || where.is_list ||
        spot->value == (placed ? placed->value : *signal_constant(signal)))
        return;
    if (where.origin.copy && signal.block->parent == spot->block->parent)
        spot->differs_by_copy = true;
    else
        spot->obstacle =
            pool_printf(search->pool,
                        "line %d of %s gives several blocks their value, and %s is to have "
                        "another; make it an input of the template, or write the copies out",
                        (where.origin.value ? where.origin.value : where.origin.group)->place.line,
                        where.span->file, signal_name(search->pool, signal));
}

static void search_places(void *context, const struct load_context *source, struct errors *errors)
{
    struct placement *placement = context;
    struct search search = {placement, placement->files->pool, source, errors};

    if (errors->count)
        return;
    find_sources(placement);
    ARRAY_FOR_EACH (setting, placement->settings)
        place_setting(&search, setting);
    ARRAY_FOR_EACH (placed, placement->placed)
        name_table_add(&search.settings, search.pool, signal_constant(placed->signal), "", placed);
    ARRAY_FOR_EACH (block, source->program->blocks)
        block_visit_signals(*block, check_sharing, &search);
    ARRAY_FOR_EACH (placed, placement->placed)
        fill_spot(&search, placed);
}

bool placement_find(struct placement *placement, struct errors *errors)
{
    struct errors found = {0};

    placement->files->wants_spans = true;
    placement->program = load_offline_files(
        placement->files, &(struct program_extension){search_places, placement}, &found);
    errors_pass_on(errors, &found, NOWHERE);
    errors_free(&found);
    return placement->program;
}

struct ordered_splice {
    struct splice splice;
    size_t order;
};

static int by_place(const void *left, const void *right)
{
    const struct ordered_splice *a = left, *b = right;

    if (a->splice.start != b->splice.start)
        return a->splice.start < b->splice.start ? -1 : 1;
    return a->order < b->order ? -1 : 1;
}

static struct set_file apply_to_file(const struct placement *placement, size_t file,
                                     struct pool *pool)
{
    ARRAY(struct ordered_splice) found = {0};

    ARRAY_FOR_EACH (spot, placement->spots)
        if ((*spot)->is_taken && (*spot)->file == file)
            ARRAY_PUSH(pool, found, (struct ordered_splice){(*spot)->splice, found.count});
    if (!found.count)
        return placement->files->files.items[file];
    qsort(found.items, found.count, sizeof *found.items, by_place);

    struct splice *splices = POOL_NEW(pool, struct splice, found.count);

    for (size_t i = 0; i < found.count; i++)
        splices[i] = found.items[i].splice;
    return splices_apply(pool, &placement->files->files.items[file], placement->sources[file].text,
                         splices, found.count);
}

struct file_set placement_apply(const struct placement *placement, struct pool *pool)
{
    const struct file_set *files = placement->files;
    struct file_set edited = file_set_new(pool, files->path, !files->main);

    edited.is_closed = true;
    for (size_t i = 0; i < files->files.count; i++) {
        size_t first = placement->sources[i].first_name;
        struct set_file file =
            first == i ? apply_to_file(placement, i, pool) : edited.files.items[first];

        file_set_put(&edited, files->files.items[i].name, file.bytes, file.size);
    }
    return edited;
}
