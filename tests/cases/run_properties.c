/* SPDX-License-Identifier: MIT */
/*
 * run-properties DIRECTORY [SEED [TYPE...]]: tries every property on every type, or on those named.
 */
#include "base/denormals.h"
#include "engine/load/catalog.h"
#include "tests/cases/properties.h"

#include <stdlib.h>
#include <string.h>

/* With this one, an exemption is an error if none of the first few seeds needs it. */
#define USUAL_SEED 1
#define SEEDS_FOR_EXEMPTIONS 8
#define SEED_MARK "(seed " /* in the reason of one that is seldom needed */

/* A type with few cases gets several trials of each. */
#define FEWEST_TRIALS 8

struct session {
    const char *directory;
    uint64_t seed;
    const char *const *names;
    struct pool pool;
    struct errors errors;
    size_t types, exemptions;
};

struct examination {
    struct session *session;
    const struct block_type *type;
    struct pool pool;
    struct place place;
    struct case_file file;
    ARRAY(struct subject) subjects;
};

static void add_subjects(struct examination *exam, const struct test_case *source)
{
    struct errors ignored = {0};
    struct program *program = source->whole || source->config ? NULL : case_load(source, &ignored);

    for (size_t i = 1; program && i < program->blocks.count; i = program->blocks.items[i]->end) {
        const struct block *block = program->blocks.items[i];
        struct subject subject = {*source, pool_strdup(&exam->pool, block->name)};

        if (!name_equal(block->type->name, exam->type->name))
            continue;
        subject_measure(&subject);
        ARRAY_PUSH(&exam->pool, exam->subjects, subject);
    }
    program_free(program);
    errors_free(&ignored);
}

static bool is_about(const struct exemption *exemption, const struct property *property)
{
    return name_equal(exemption->property, property->name);
}

/* Returns false if nothing of the subject is left to try. */
static bool apply_exemptions(const struct examination *exam, const struct property *property,
                             const struct exemption *waived, struct subject *subject)
{
    ARRAY_FOR_EACH (exemption, exam->file.exemptions) {
        if (exemption == waived || !is_about(exemption, property) ||
            (exemption->case_line && exemption->case_line != subject->source.place.line))
            continue;
        if (!exemption->output)
            return false;
        subject->ignored = exemption->output;
    }
    return true;
}

struct verdict {
    const char *fault;
    struct place place;
};

/* With all exemptions but `waived`. */
static struct verdict judge(struct examination *exam, const struct property *property,
                            const struct exemption *waived, uint64_t seed)
{
    struct verdict verdict = {property_untried, exam->place};
    size_t count = exam->subjects.count;

    if (!apply_exemptions(exam, property, waived, &(struct subject){0}))
        return (struct verdict){0};
    if (property->of_type)
        return (struct verdict){property->of_type(exam->type, &exam->pool), exam->place};
    for (size_t i = 0; count && (i < count || i < FEWEST_TRIALS); i++) {
        struct subject subject = exam->subjects.items[i % count];
        struct trial trial = {.random = (seed << 32) + i,
                              .is_usual = exam->session->seed == USUAL_SEED,
                              .pool = &exam->pool};

        if (!apply_exemptions(exam, property, waived, &subject))
            continue;
        fixture_open(&trial.fixture, &subject);
        fixture_open(&trial.twin, &subject);

        const char *fault = property->of_subject(&trial);

        fixture_close(&trial.fixture);
        fixture_close(&trial.twin);
        if (!fault)
            verdict.fault = NULL;
        else if (fault != property_untried)
            return (struct verdict){fault, subject.source.place};
    }
    return verdict;
}

static bool is_needed(struct examination *exam, const struct property *property,
                      const struct exemption *exemption)
{
    const char *named = strstr(exemption->reason, SEED_MARK);

    if (named)
        return judge(exam, property, exemption, strtoull(named + strlen(SEED_MARK), NULL, 10))
            .fault;
    for (uint64_t seed = USUAL_SEED; seed < USUAL_SEED + SEEDS_FOR_EXEMPTIONS; seed++)
        if (judge(exam, property, exemption, seed).fault)
            return true;
    return false;
}

static void try_property(struct examination *exam, const struct property *property)
{
    struct session *session = exam->session;
    struct verdict verdict = judge(exam, property, NULL, session->seed);

    if (verdict.fault)
        errors_add(&session->errors, verdict.place, "%s: %s", property->name, verdict.fault);
    ARRAY_FOR_EACH (exemption, exam->file.exemptions)
        if (session->seed == USUAL_SEED && is_about(exemption, property) &&
            !is_needed(exam, property, exemption))
            errors_add(&session->errors, exemption->place, "%s holds, and needs no exemption",
                       property->name);
}

static void examine(struct session *session, const struct block_type *type)
{
    if (*session->names && word_index(session->names, type->name) < 0)
        return;

    struct examination exam = {session, type};

    exam.place.file =
        pool_printf(&session->pool, "%s/%s/%s.case", session->directory, type->family, type->name);
    exam.file = case_file_read(&exam.pool, exam.place.file, &session->errors);
    ARRAY_FOR_EACH (exemption, exam.file.exemptions) {
        const struct property *property = properties;

        while (property->name && !is_about(exemption, property))
            property++;
        if (!property->name)
            errors_add(&session->errors, exemption->place, "there is no such property");
    }
    ARRAY_FOR_EACH (source, exam.file.cases)
        add_subjects(&exam, source);
    for (const struct property *property = properties; property->name; property++)
        try_property(&exam, property);
    session->types++;
    session->exemptions += exam.file.exemptions.count;
    pool_free(&exam.pool);
}

static void examine_all(void *context)
{
    struct session *session = context;
    struct catalog catalog = {&session->pool, &session->pool, &session->errors};

    for (const struct block_type *const *type = block_types; *type; type++)
        examine(session, *type);
    catalog_add_built_ins(&catalog);
    ARRAY_FOR_EACH (definition, catalog.templates)
        examine(session, &(*definition)->type);
}

int main(int argc, char **argv)
{
    if (argc < 2) {
        fprintf(stderr, "Usage: run-properties DIRECTORY [SEED [TYPE...]]\n");
        return 2;
    }

    struct session session = {argv[1], argc > 2 ? strtoull(argv[2], NULL, 10) : USUAL_SEED,
                              (const char *const *)argv + (argc > 2 ? 3 : 2)};

    flush_denormals();
    errors_try(&session.errors, examine_all, &session);
    errors_print(&session.errors, stdout);
    printf("properties: %zu types, %zu exemptions, %zu wrong\n", session.types, session.exemptions,
           session.errors.count);

    bool passed = session.types && !session.errors.count;

    errors_free(&session.errors);
    pool_free(&session.pool);
    return !passed;
}
