/* SPDX-License-Identifier: MIT */
/* Takes each case through its steps, and notes how it went. */
#include "ctl/test/runner.h"

#include "base/nanoseconds.h"
#include "ctl/test/case_table.h"

/* Times that are added to this one still fit 64 bits, also as dates. */
#define LONGEST_CASE (100 * 365 * NS_PER_DAY)

struct trial {
    struct rig rig;
    struct observer observer;
    struct pool pool, scratch;
    struct errors load_errors;
    const struct step *header; /* of the latest table */
};

static bool fits_in_time(struct rig *rig, const struct step *step)
{
    int64_t left = LONGEST_CASE - rig->zero - rig->now;

    if (step->within <= left && step->duration <= left - step->within)
        return true;
    errors_add(&rig->mistakes, step->place, "a case cannot last for more than 100 years");
    return false;
}

static void run_step(struct trial *trial, const struct step *step)
{
    switch (step->kind) {
    case STEP_WAIT:
        observer_wait_until(&trial->observer, trial->rig.now + step->duration);
        break;
    case STEP_EXPECT:
        observer_expect(&trial->observer, step, &trial->scratch);
        break;
    case STEP_ALWAYS:
        observer_always(&trial->observer, step);
        break;
    case STEP_HEADER:
        trial->header = step;
        break;
    case STEP_ROW:
        case_table_run_row(&trial->observer, trial->header, step, &trial->scratch);
        break;
    default:
        rig_act(&trial->rig, step);
    }
    pool_free(&trial->scratch);
}

static void check_expected_errors(struct trial *trial)
{
    struct rig *rig = &trial->rig;
    struct text all = {rig->pool};

    ARRAY_FOR_EACH (error, trial->load_errors.list)
        text_printf(&all, " [%s]", error_format(error, (char[ERROR_TEXT_SIZE]){0}));
    ARRAY_FOR_EACH (expected, rig->source.expected_errors) {
        rig->checks++;
        if (rig->program || !strstr(text_string(&all), *expected))
            errors_add(&rig->failures, rig->source.place, "no error with '%s' in%s", *expected,
                       text_string(&all));
    }
}

static void run_steps(void *context)
{
    struct trial *trial = context;
    struct rig *rig = &trial->rig;

    if (!rig_begin(rig, &trial->load_errors) && !rig->source.expected_errors.count)
        errors_pass_on(&rig->mistakes, &trial->load_errors, NOWHERE);
    check_expected_errors(trial);
    ARRAY_FOR_EACH (step, rig->source.steps) {
        if (!rig->program || !observer_goes_on(&trial->observer))
            break;
        if (!rig->program->blocks.count)
            errors_add(&rig->mistakes, step->place, "the configuration has no loop");
        else if (fits_in_time(rig, step))
            run_step(trial, step);
    }
    observer_finish(&trial->observer, &trial->scratch);
    if (!rig->checks && !rig->mistakes.count)
        errors_add(&rig->mistakes, rig->source.place, "it checks nothing");
}

struct collection {
    struct pool *pool;
    struct test_result *result;
};

static void collect(const struct error *error, void *context)
{
    const struct collection *collection = context;

    ARRAY_PUSH(collection->pool, collection->result->messages,
               pool_strdup(collection->pool, error_format(error, (char[ERROR_TEXT_SIZE]){0})));
}

static void add_result(struct test_run *run, struct test_result result, struct errors *failures,
                       struct errors *mistakes)
{
    struct collection collection = {run->pool, &result};

    result.outcome = mistakes->count   ? OUTCOME_WRONG
                     : failures->count ? OUTCOME_FAILED
                                       : OUTCOME_PASSED;
    errors_visit(failures, collect, &collection);
    errors_visit(mistakes, collect, &collection);
    ARRAY_PUSH(run->pool, run->results, result);
    run->counts[result.outcome]++;
    if (run->finished)
        run->finished(run, &result);
}

static void run_case(struct test_run *run, const struct test_case *source)
{
    struct trial trial = {{*source, run->load, &trial.pool}, {&trial.rig}};
    struct rig *rig = &trial.rig;

    if (run->config && source->config)
        rig->source.config = run->config;
    errors_try(&rig->mistakes, run_steps, &trial);
    add_result(
        run, (struct test_result){source->place, source->title, .simulated = rig->zero + rig->now},
        &rig->failures, &rig->mistakes);
    rig_free(rig);
    errors_free(&trial.load_errors);
    pool_free(&trial.scratch);
    pool_free(&trial.pool);
}

void test_run_file(struct test_run *run, const char *path)
{
    struct errors mistakes = {0};
    struct case_file file = case_file_read(run->pool, path, &mistakes);

    if (mistakes.count)
        add_result(run, (struct test_result){{path}, "reading the file"}, &(struct errors){0},
                   &mistakes);
    ARRAY_FOR_EACH (source, file.cases)
        if (!mistakes.count && (!run->only || strcasestr(source->title, run->only)))
            run_case(run, source);
    errors_free(&mistakes);
}
