/* SPDX-License-Identifier: MIT */
/* Surveys the daemon's faceplates, ranks them, and draws their small trends. */
#include "web/plant/overview.h"

#include "base/name_table.h"
#include "base/text.h"
#include "os/clock.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define MOST_SELECTED 200

/* A large plant is surveyed less often, which bounds the cost. What is shown is read apart. */
#define SHORTEST_LIFE (400 * NS_PER_MS)
#define LIFE_OF_A_PLATE (5 * NS_PER_MS)
#define LIFE_OF_AN_OUTDATED_PLATE NS_PER_MS

/* A point of a trend is sent as one character, from '(' for the lowest level; a gap is a blank. */
#define LEVELS 50
#define LOWEST_LEVEL '('

/* A trend spans at least this share of its values, so that noise looks like noise. */
#define LEAST_SPAN 0.04

enum rank {
    RANK_CRITICAL_ALARM,
    RANK_HIGH_ALARM,
    RANK_MEDIUM_ALARM,
    RANK_LOW_ALARM,
    RANK_FAULT,
    RANK_FORCED,
    RANK_NOT_AUTOMATIC,
    RANK_NORMAL,
};

enum {
    PV,
    SP,
    CURVES
};

struct plate {
    const char *name, *words;
    enum rank rank;
    float points[CURVES][OVERVIEW_POINTS]; /* the latest last; NaN for none */
};

struct survey {
    struct pool pool;
    ARRAY(struct plate *) plates;
    struct name_table names;
    int64_t time, step;
};

struct sweep {
    struct link *link;
    struct answer *answer;
    const struct survey *old;
    struct survey *new;
};

static bool has_word(const json_t *object, const char *member, const char *const *words)
{
    return word_index(words, member_text(object, member)) >= 0;
}

static bool is_bad(const json_t *value)
{
    return json_is_object(value) && strcmp(member_text(value, "quality"), "good") != 0;
}

static enum rank rank_of(const json_t *item)
{
    static const char *const priorities[] = {"critical", "high", "medium", "low", NULL};
    static const char *const faults[] = {"fault", "bad_input", NULL};
    static const char *const interventions[] = {"manual", "hand", NULL};
    const json_t *pv = json_object_get(item, "pv");
    bool has_tripped =
        strcmp(member_text(item, "type"), "interlock") == 0 && member_number(pv, "value") != 0;

    if (has_word(item, "priority", priorities))
        return RANK_CRITICAL_ALARM + word_index(priorities, member_text(item, "priority"));
    if (is_bad(pv) || is_bad(json_object_get(item, "sp")) || is_bad(json_object_get(item, "out")) ||
        has_word(pv, "word", faults) || has_tripped)
        return RANK_FAULT;
    if (member_is_true(item, "forced"))
        return RANK_FORCED;
    return has_word(item, "mode", interventions) ? RANK_NOT_AUTOMATIC : RANK_NORMAL;
}

static float point_of(const json_t *value)
{
    const json_t *number = json_object_get(value, "value");

    return is_bad(value) || !json_is_number(number) ? NAN : (float)json_number_value(number);
}

static void add_plate(struct sweep *sweep, const json_t *item)
{
    struct survey *new = sweep->new;
    struct plate *plate = POOL_NEW(&new->pool, struct plate, 1);
    const char *name = pool_strdup(&new->pool, member_text(item, "name"));
    const struct plate *old =
        sweep->old ? name_table_find(&sweep->old->names, NULL, name, strlen(name)) : NULL;
    int64_t shift = old ? new->step - sweep->old->step : OVERVIEW_POINTS;

    plate->name = name;
    plate->words = pool_printf(&new->pool, "%s %s %s %s", name, member_text(item, "description"),
                               member_text(item, "type"), member_text(item, "mode"));
    plate->rank = rank_of(item);
    for (int curve = 0; curve < CURVES; curve++) {
        for (int64_t i = 0; i < OVERVIEW_POINTS; i++)
            plate->points[curve][i] =
                old && i + shift < OVERVIEW_POINTS ? old->points[curve][i + shift] : NAN;
        if (shift)
            plate->points[curve][OVERVIEW_POINTS - 1] =
                point_of(json_object_get(item, curve == PV ? "pv" : "sp"));
    }
    /* A reload between two pages may bring one twice. */
    if (!name_table_add(&new->names, &new->pool, NULL, name, plate))
        ARRAY_PUSH(&new->pool, new->plates, plate);
}

static void ask_for_all(void *context)
{
    struct sweep *sweep = context;
    struct answer *answer = sweep->answer;

    for (size_t start = 0, total = 1; start < total;) {
        if (!link_read(sweep->link, "Loops",
                       json_pack("{s:I, s:b}", "start", (json_int_t)start, "all", true), answer))
            return;

        const json_t *items = json_object_get(answer->reply, "loops");

        for (size_t i = 0; i < json_array_size(items); i++)
            add_plate(sweep, json_array_get(items, i));
        start += MAX(json_array_size(items), 1);
        total = (size_t)member_number(answer->reply, "total");
        json_decref(answer->reply);
        answer->reply = NULL;
    }
}

static void free_survey(struct survey *survey)
{
    if (survey)
        pool_free(&survey->pool);
    free(survey);
}

/* While nobody looks, only the trends need one. */
static bool is_due(struct overview *overview, int64_t now, int64_t step)
{
    const struct survey *old = overview->survey;

    mutex_lock(&overview->lock);

    bool is_watched = old && overview->asked_at > old->time;
    int64_t life =
        old && overview->outdated_at > old->time ? LIFE_OF_AN_OUTDATED_PLATE : LIFE_OF_A_PLATE;

    mutex_unlock(&overview->lock);
    return !old || old->step != step ||
           (is_watched && now - old->time >= MAX(SHORTEST_LIFE, life * (int64_t)old->plates.count));
}

bool overview_keep_up(struct overview *overview, struct link *link, struct answer *answer)
{
    struct survey *old = overview->survey;
    int64_t now = clock_now(), step = now / (OVERVIEW_STEP_S * NS_PER_S);

    if (!is_due(overview, now, step))
        return true;

    struct sweep sweep = {link, answer, old, calloc(1, sizeof *old)};

    if (sweep.new) {
        *sweep.new = (struct survey){.time = now, .step = step};
        errors_try(&answer->errors, ask_for_all, &sweep);
    } else {
        errors_out_of_memory(&answer->errors);
    }

    bool done = sweep.new && answer->errors.count == 0;

    mutex_lock(&overview->lock);
    overview->survey = done ? sweep.new : old;
    mutex_unlock(&overview->lock);
    free_survey(done ? old : sweep.new);
    return done;
}

void overview_outdate(struct overview *overview)
{
    mutex_lock(&overview->lock);
    overview->outdated_at = clock_now();
    mutex_unlock(&overview->lock);
}

void overview_note_alarms(struct overview *overview, double fingerprint)
{
    mutex_lock(&overview->lock);
    if (overview->alarms != fingerprint)
        overview->outdated_at = clock_now();
    overview->alarms = fingerprint;
    mutex_unlock(&overview->lock);
}

static bool matches(const struct plate *plate, const char *search)
{
    char word[64];

    for (int length = 0; *search && sscanf(search, "%63s%n", word, &length) == 1; search += length)
        if (!strcasestr(plate->words, word))
            return false;
    return true;
}

static json_t *plate_to_json(const struct plate *plate)
{
    char curves[CURVES][OVERVIEW_POINTS + 1] = {{0}};
    double low = INFINITY, high = -INFINITY;

    for (int curve = 0; curve < CURVES; curve++) {
        for (int i = 0; i < OVERVIEW_POINTS; i++) {
            /* A gap is neither lower nor higher. */
            low = MIN(plate->points[curve][i], low);
            high = MAX(plate->points[curve][i], high);
        }
    }

    double middle = low / 2 + high / 2,
           span = fmax(high - low, fmax(LEAST_SPAN * fabs(middle), 1e-9));

    for (int curve = 0; curve < CURVES; curve++) {
        for (int i = 0; i < OVERVIEW_POINTS; i++) {
            double level = LEVELS * (0.5 + (plate->points[curve][i] - middle) / span);

            curves[curve][i] = (char)(isfinite(level) ? LOWEST_LEVEL + lround(level) : ' ');
        }
    }
    return json_pack("{s:s, s:s, s:s}", "name", plate->name, "pv", curves[PV], "sp", curves[SP]);
}

static json_t *select_from(const struct survey *survey, const json_t *parameters)
{
    double start = member_number(parameters, "start"),
           end = start + fmin(member_number(parameters, "count"), MOST_SELECTED);
    const char *search = member_text(parameters, "search");
    json_t *selected = json_array();
    int matching = 0, abnormal = 0;

    for (enum rank rank = 0; rank <= RANK_NORMAL; rank++) {
        ARRAY_FOR_EACH (plate, survey->plates) {
            if ((*plate)->rank != rank || !matches(*plate, search))
                continue;
            if (matching >= start && matching < end)
                json_array_append_new(selected, plate_to_json(*plate));
            matching++;
            abnormal += rank != RANK_NORMAL;
        }
    }
    return json_pack("{s:o, s:i, s:i, s:i}", "plates", selected, "matching", matching, "abnormal",
                     abnormal, "total", (int)survey->plates.count);
}

json_t *overview_select(struct overview *overview, const json_t *parameters)
{
    mutex_lock(&overview->lock);
    overview->asked_at = clock_now();

    json_t *selection = overview->survey ? select_from(overview->survey, parameters) : NULL;

    mutex_unlock(&overview->lock);
    return selection;
}

void overview_open(struct overview *overview)
{
    *overview = (struct overview){0};
    mutex_init(&overview->lock);
}

void overview_close(struct overview *overview)
{
    free_survey(overview->survey);
    mutex_destroy(&overview->lock);
}
