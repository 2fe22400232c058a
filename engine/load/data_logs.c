/* SPDX-License-Identifier: MIT */
/* Reads the configuration's logs. */
#include "engine/model/data_log_plan.h"

#include "base/duration.h"
#include "base/nanoseconds.h"
#include "base/size.h"
#include "base/text.h"
#include "base/text_file.h"
#include "engine/load/loader.h"
#include "engine/model/display.h"
#include "engine/model/patterns.h"

#include <string.h>
#include <sys/param.h>

#define MAX_LOGS 64
#define MAX_COLUMNS 256
#define MAX_NAME_LENGTH 63

/* In bytes. A MAT file's sizes have 31 bits. */
#define SMALLEST_FILE 4000
#define LARGEST_FILE 2000000000
#define LARGEST_TOTAL 1000000000000000
#define USUAL_TOTAL 100000000
#define USUAL_FILE_COUNT 10

struct log_keys {
    struct node *signals, *enable, *max_file_size, *max_total_size;
    const char *description, *directory;
    int format;
    bool append;
    int64_t period, rotate, flush;
};

static const char *const formats[] = {[LOG_FORMAT_CSV] = "csv", [LOG_FORMAT_MAT] = "mat", NULL};

static const struct key_option log_options[] = {
    OPTION(struct log_keys, signals, ANY, "a list of names, or a group of heading = name",
           .required = true),
    OPTION(struct log_keys, period, DURATION, "the time between rows", .required = true, .min = 1,
           .max = NS_PER_DAY),
    OPTION(struct log_keys, format, CHOICE, "csv, or mat for MATLAB 5", .choices = formats),
    OPTION(struct log_keys, enable, ANY, "a signal; no rows are written while it is 0"),
    OPTION(struct log_keys, append, FLAG, "go on in the same file when enable returns"),
    OPTION(struct log_keys, directory, TEXT, "where the files go"),
    OPTION(struct log_keys, rotate, DURATION, "a new file at each multiple of this, in UTC; 1d",
           .preset = NS_PER_DAY, .min = NS_PER_S, .max = 3660 * NS_PER_DAY),
    OPTION(struct log_keys, max_file_size, ANY, "a new file at this size; a tenth of the total"),
    OPTION(struct log_keys, max_total_size, ANY, "the oldest files are deleted beyond this; 100MB"),
    OPTION(struct log_keys, flush, DURATION, "the time between writes to the disk; 1s",
           .preset = NS_PER_S, .min = 50 * NS_PER_MS, .max = 3600 * NS_PER_S),
    OPTION(struct log_keys, description, TEXT, "what the log is for"),
    {0},
};

/* Returns 0 if the node is absent or wrong. */
static int64_t read_size(const struct node *node, int64_t least, int64_t most,
                         struct errors *errors)
{
    if (!node)
        return 0;

    double bytes = node->kind == NODE_TEXT ? size_in_bytes(node->text) : NAN;

    if (bytes >= (double)least && bytes <= (double)most)
        return (int64_t)bytes;
    errors_add(errors, node->place, "%s must be a size from %gkB to %.0fGB", node->name,
               (double)least / 1e3, (double)most / 1e9);
    errors_hint(errors, "write it with a unit, as in \"500kB\", \"20MB\" or \"1GB\"");
    return 0;
}

static void read_sizes(struct data_log_plan *plan, const struct log_keys *keys,
                       struct errors *errors)
{
    int64_t file = read_size(keys->max_file_size, SMALLEST_FILE, LARGEST_FILE, errors);
    int64_t total = read_size(keys->max_total_size, 2 * SMALLEST_FILE, LARGEST_TOTAL, errors);

    plan->max_total_size = total ? total : USUAL_TOTAL;
    plan->max_file_size =
        file ? file
             : MIN(MAX(plan->max_total_size / USUAL_FILE_COUNT, SMALLEST_FILE), LARGEST_FILE);
    if (file > plan->max_total_size / 2) {
        errors_add(errors, keys->max_file_size->place,
                   "max_file_size must be at most half of max_total_size, which is %gMB",
                   (double)plan->max_total_size / 1e6);
        errors_hint(errors, "room for a whole new file is made by deleting old ones");
    }
}

static bool find_signal(struct loader *loader, const struct node *node, struct signal *signal)
{
    struct errors *errors = loader->errors;

    if (!node_expect(node, NODE_TEXT, errors) ||
        !signal_resolve(loader->program, NULL, node->text, signal, node->name, node->place, errors))
        return false;
    if (signal->block->loop->is_model) {
        errors_add(errors, node->place,
                   "%s exists only when simulating, and then nothing is logged", node->text);
        return false;
    }
    return signal_check_item(*signal, node->place, errors);
}

static void check_name(const struct node *node, const char *what, struct errors *errors)
{
    size_t length = 0;

    while (is_name_character(node->name[length]))
        length++;
    if (node->name[length] || length > MAX_NAME_LENGTH)
        errors_add(errors, node->place, "%s '%s' must be at most %d letters, digits and _", what,
                   node->name, MAX_NAME_LENGTH);
}

static void add_column(struct loader *loader, struct data_log_plan *plan, const struct node *item,
                       bool has_heading)
{
    const char *heading = has_heading ? item->name : item->text;

    if (has_heading)
        check_name(item, "the heading", loader->errors);
    if (name_equal(heading, "time") || name_equal(heading, "utc"))
        errors_add(loader->errors, item->place, "every log has a column '%s' of its own", heading);
    ARRAY_FOR_EACH (column, plan->columns)
        if (name_equal(column->heading, heading))
            errors_add(loader->errors, item->place, "'%s' is in the log twice", heading);
    ARRAY_PUSH(loader->pool, plan->columns,
               (struct data_log_column){pool_strdup(loader->pool, heading),
                                        pool_strdup(loader->pool, item->text), ""});
}

/* The list with each pattern replaced by the names that it stands for. */
static struct node *expand_patterns(struct loader *loader, const struct node *list)
{
    struct node *expanded = node_copy(loader->scratch, list), **link = &expanded->first;

    NODE_FOR_EACH (item, list) {
        struct signal_matches matches = {loader->program, loader->scratch, loader->errors,
                                         item->place, .skips_models = true};

        if (item->kind == NODE_TEXT && name_is_pattern(item->text))
            signals_match(&matches, item->text);
        else
            ARRAY_PUSH(loader->scratch, matches.list, (struct signal_match){item->text});
        ARRAY_FOR_EACH (match, matches.list) {
            *link = node_copy(loader->scratch, item);
            (*link)->text = match->name;
            link = &(*link)->next;
        }
    }
    *link = NULL;
    return expanded;
}

static void read_signals(struct loader *loader, struct data_log_plan *plan,
                         const struct log_keys *keys, struct place place)
{
    struct signal *signals = POOL_NEW(loader->scratch, struct signal, MAX_COLUMNS + 1);
    bool is_group = keys->signals->kind == NODE_GROUP;
    size_t count = 0, given = node_count(keys->signals);

    if (!is_group && !node_expect(keys->signals, NODE_LIST, loader->errors))
        return;
    if (given == 0 || given > MAX_COLUMNS) {
        errors_add(loader->errors, keys->signals->place, "a log takes 1 to %d signals",
                   MAX_COLUMNS);
        return;
    }
    NODE_FOR_EACH (item, keys->signals) {
        if (find_signal(loader, item, &signals[count])) {
            add_column(loader, plan, item, is_group);
            count++;
        }
    }
    if (keys->enable && find_signal(loader, keys->enable, &signals[count])) {
        plan->enable = pool_strdup(loader->pool, keys->enable->text);
        count++;
    }
    /* After other errors the tasks and the wiring may be incomplete. */
    if (loader->errors->count)
        return;
    signals_check_interval(signals, count, plan->period, place, loader->errors);
    for (size_t i = 0; i < plan->columns.count; i++) {
        const char *unit = signal_display(loader->scratch, loader->program, signals[i]).unit;

        plan->columns.items[i].unit = unit ? unit : "";
    }
}

static const char *define(struct loader *loader, const struct data_log_plan *plan,
                          const struct node *node)
{
    struct text text = {loader->scratch};

    text_printf(&text, "%s %s ", plan->name, plan->directory ? plan->directory : "");
    node_write(node, &text);
    ARRAY_FOR_EACH (column, plan->columns)
        text_printf(&text, " %s", plan->format == LOG_FORMAT_MAT ? column->unit : "");
    return pool_strdup(loader->pool, text.chars);
}

static void read_log(struct loader *loader, struct node *node)
{
    struct errors *errors = loader->errors;
    struct pool *pool = loader->pool;
    char *name = pool_strdup(pool, node->name);
    struct log_keys keys;

    check_name(node, "the log's name", errors);
    options_read(node, log_options, &keys, errors);
    node_reject_untaken(node, pool_printf(loader->scratch, "log '%s'", name), NULL, errors);
    text_make_lower_case(name);

    struct data_log_plan plan = {name,
                                 pool_strdup(pool, keys.description ? keys.description : ""),
                                 .format = keys.format,
                                 .append = keys.append,
                                 .period = keys.period,
                                 .rotate = keys.rotate,
                                 .flush = keys.flush};

    if (keys.directory)
        plan.directory =
            pool_strdup(pool, path_beside(loader->scratch, node->place.file, keys.directory));
    read_sizes(&plan, &keys, errors);

    size_t errors_before = errors->count;

    /* In place, so that the log's definition changes with what its patterns match. */
    if (keys.signals && keys.signals->kind == NODE_LIST)
        keys.signals->first = expand_patterns(loader, keys.signals)->first;
    if (keys.signals && (keys.signals->first || errors->count == errors_before))
        read_signals(loader, &plan, &keys, node->place);
    plan.definition = define(loader, &plan, node);
    ARRAY_PUSH(pool, loader->program->logs, plan);
}

void load_data_logs(struct loader *loader, const struct node *logs)
{
    if (logs && node_count(logs) > MAX_LOGS) {
        errors_add(loader->errors, logs->place, "there may be at most %d logs", MAX_LOGS);
        return;
    }
    NODE_FOR_EACH (node, logs)
        if (node_expect(node, NODE_GROUP, loader->errors))
            read_log(loader, node);
}
