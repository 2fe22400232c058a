/* SPDX-License-Identifier: MIT */
/* Runs the block cases as regelctl test does, with nothing linked but the engine. */
#include "ctl/test/runner.h"

static void print_failure(UNUSED const struct test_run *run, const struct test_result *result)
{
    if (result->outcome != OUTCOME_PASSED)
        printf("FAILED: %s\n", result->title);
    ARRAY_FOR_EACH (message, result->messages)
        printf("%s\n", *message);
}

struct files {
    char **paths;
    struct test_run run;
};

static void run_files(void *context)
{
    struct files *files = context;

    for (char **path = files->paths; *path; path++)
        test_run_file(&files->run, *path);
}

int main(UNUSED int argc, char **argv)
{
    struct pool pool = {0};
    struct files files = {argv + 1, {&pool, .finished = print_failure}};
    bool finished = pool_try(run_files, &files);
    size_t right = files.run.counts[OUTCOME_PASSED], wrong = files.run.results.count - right;

    printf("cases: %zu right, %zu wrong\n", right, wrong);
    pool_free(&pool);
    return !finished || wrong || !right;
}
