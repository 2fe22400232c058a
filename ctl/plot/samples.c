/* SPDX-License-Identifier: MIT */
/* Prints samples over time, as CSV or as JSON, and plots them. */
#include "ctl/plot/samples.h"

#include "base/decimal.h"
#include "base/nanoseconds.h"

#include <math.h>
#include <stdio.h>

static const char *const *states_of(const struct sample_writer *writer, size_t column)
{
    return writer->states ? writer->states[column] : NULL;
}

/* In JSON the rows hold numbers, so the names of states come once, before them. */
static void print_states(const struct sample_writer *writer)
{
    bool any = false;

    for (size_t i = 0; i < writer->count; i++) {
        const char *const *states = states_of(writer, i);

        if (!states)
            continue;
        printf("%s\"%s\": [", any ? ", " : ", \"states\": {", writer->names[i]);
        for (const char *const *name = states; *name; name++)
            printf("%s\"%s\"", name == states ? "" : ", ", *name);
        putchar(']');
        any = true;
    }
    if (any)
        putchar('}');
}

void samples_begin(struct sample_writer *writer)
{
    fputs(writer->json ? "{\"columns\": [\"time\"" : "time", stdout);
    for (size_t i = 0; i < writer->count; i++)
        printf(writer->json ? ", \"%s\"" : ",%s", writer->names[i]);
    if (writer->json) {
        putchar(']');
        print_states(writer);
    }
    fputs(writer->json ? ", \"rows\": [" : "\n", stdout);
}

static void print_number(double value)
{
    char text[DECIMAL_TEXT_SIZE];

    fwrite_unlocked(text, 1, decimal_format(value, text), stdout);
}

static void print_cell(const char *const *states, double value)
{
    for (int i = 0; states && states[i]; i++) {
        if (value == i) {
            fputs(states[i], stdout);
            return;
        }
    }
    print_number(value);
}

void samples_add(struct sample_writer *writer, int64_t time_ns, const double *values)
{
    if (writer->json)
        fputs(writer->rows ? ",\n[" : "\n[", stdout);
    print_number(ns_to_seconds(time_ns));
    for (size_t i = 0; i < writer->count; i++) {
        putchar_unlocked(',');
        /* JSON keeps every bit. Adding 0 turns -0 into 0. */
        if (writer->json)
            printf(isnan(values[i]) ? "null" : "%.17g", values[i] + 0.0);
        else if (!isnan(values[i]))
            print_cell(states_of(writer, i), values[i] + 0.0);
        if (writer->plot)
            plot_add(writer->plot, i, ns_to_seconds(time_ns), values[i]);
    }
    putchar_unlocked(writer->json ? ']' : '\n');
    writer->rows++;
}

void samples_end(struct sample_writer *writer, const char *key, json_t *value)
{
    if (writer->json) {
        fputs("\n]", stdout);
        if (value) {
            printf(", \"%s\": ", key);
            json_dumpf(value, stdout, JSON_ENCODE_ANY | JSON_ENSURE_ASCII);
        }
        fputs("}\n", stdout);
    }
    json_decref(value);
}
