/* SPDX-License-Identifier: MIT */
/* Prints results as text, TAP, JUnit's XML or JSON. */
#include "ctl/test/formats.h"

#include "base/duration.h"
#include "base/nanoseconds.h"
#include "ctl/common/print.h"

static const char *const outcome_names[] = {"passed", "failed", "error"};

static bool same_messages(const struct test_result *a, const struct test_result *b)
{
    for (size_t i = 0; i < a->messages.count && i < b->messages.count; i++)
        if (strcmp(a->messages.items[i], b->messages.items[i]) != 0)
            return false;
    return a->messages.count == b->messages.count;
}

/* A configuration that does not load would say so for each case. */
static void text_each(const struct test_run *run, const struct test_result *result)
{
    static const char *const marks[] = {"ok", "FAILED", "ERROR"};
    const struct test_result *before =
        run->results.count > 1 ? &run->results.items[run->results.count - 2] : NULL;

    if (!before || before->place.file != result->place.file)
        print_line(run->pool, "%s", result->place.file);
    print_line(run->pool, "  %-6s  %s", marks[result->outcome], result->title);
    ARRAY_FOR_EACH (message, result->messages)
        if (!before || !same_messages(before, result))
            printf("          %s\n", *message);
    fflush(stdout);
}

static void text_end(const struct test_run *run)
{
    printf("%zu passed, %zu failed", run->counts[OUTCOME_PASSED], run->counts[OUTCOME_FAILED]);
    if (run->counts[OUTCOME_WRONG])
        printf(", %zu could not run", run->counts[OUTCOME_WRONG]);
    printf("\n");
}

static void tap_begin(void)
{
    printf("TAP version 13\n");
}

/* A bare '#' would begin a directive, and TODO or SKIP makes a failure pass. */
static void tap_each(const struct test_run *run, const struct test_result *result)
{
    const char *name = pool_printf(run->pool, "%s: %s", result->place.file, result->title);

    printf("%s %zu - ", result->outcome == OUTCOME_PASSED ? "ok" : "not ok", run->results.count);
    for (const char *at = print_safe_copy(run->pool, name); *at; at++)
        printf("%s%c", *at == '#' || *at == '\\' ? "\\" : "", *at);
    printf("\n");
    ARRAY_FOR_EACH (message, result->messages)
        printf("# %s\n", *message);
    fflush(stdout);
}

static void tap_end(const struct test_run *run)
{
    printf("1..%zu\n", run->results.count);
}

static const char *markup(struct pool *pool, const char *plain)
{
    struct text text = {pool};

    text_add_markup(&text, plain);
    return text_string(&text);
}

static void junit_case(struct pool *pool, const struct test_result *result)
{
    const char *file = markup(pool, result->place.file),
               *element = result->outcome == OUTCOME_FAILED ? "failure" : "error";

    printf("    <testcase classname=\"%s\" name=\"%s\" file=\"%s\" line=\"%d\"", file,
           markup(pool, result->title), file, result->place.line);
    if (!result->messages.count) {
        printf("/>\n");
        return;
    }
    printf(">\n      <%s message=\"%s\">", element, markup(pool, result->messages.items[0]));
    ARRAY_FOR_EACH (message, result->messages)
        printf("%s\n", markup(pool, *message));
    printf("</%s>\n    </testcase>\n", element);
}

static void junit_counts(const size_t *counts)
{
    printf(" tests=\"%zu\" failures=\"%zu\" errors=\"%zu\">\n",
           counts[OUTCOME_PASSED] + counts[OUTCOME_FAILED] + counts[OUTCOME_WRONG],
           counts[OUTCOME_FAILED], counts[OUTCOME_WRONG]);
}

static void junit_end(const struct test_run *run)
{
    const struct test_result *results = run->results.items;

    printf("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites");
    junit_counts(run->counts);
    for (size_t first = 0, end = 0; first < run->results.count;) {
        size_t counts[COUNT_OF(run->counts)] = {0};

        while (end < run->results.count && results[end].place.file == results[first].place.file)
            counts[results[end++].outcome]++;
        printf("  <testsuite name=\"%s\"", markup(run->pool, results[first].place.file));
        junit_counts(counts);
        while (first < end)
            junit_case(run->pool, &results[first++]);
        printf("  </testsuite>\n");
    }
    printf("</testsuites>\n");
}

static void json_end(const struct test_run *run)
{
    json_t *cases = json_array();

    ARRAY_FOR_EACH (result, run->results) {
        json_t *messages = json_array();

        ARRAY_FOR_EACH (message, result->messages)
            json_array_append_new(messages, json_string(*message));
        json_array_append_new(
            cases, json_pack("{s:s, s:i, s:s, s:s, s:f, s:o}", "file",
                             print_safe_copy(run->pool, result->place.file), "line",
                             result->place.line, "title", print_safe_copy(run->pool, result->title),
                             "outcome", outcome_names[result->outcome], "simulated",
                             ns_to_seconds(result->simulated), "messages", messages));
    }
    print_json(json_pack("{s:b, s:o}", "ok", run->counts[OUTCOME_PASSED] == run->results.count,
                         "cases", cases));
}

const struct result_format result_formats[] = {
    {"text", NULL, text_each, text_end},
    {"tap", tap_begin, tap_each, tap_end},
    {"junit", .end = junit_end},
    {"json", .end = json_end},
    {0},
};
