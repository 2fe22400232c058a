/* SPDX-License-Identifier: MIT */
/* Prints samples over time, as CSV or as JSON, and plots them. */
#include "ctl/plot/samples.h"

#include "base/decimal.h"
#include "base/nanoseconds.h"

#include <math.h>
#include <stdio.h>

void samples_begin(struct sample_writer *writer)
{
    fputs(writer->json ? "{\"columns\": [\"time\"" : "time", stdout);
    for (size_t i = 0; i < writer->count; i++)
        printf(writer->json ? ", \"%s\"" : ",%s", writer->names[i]);
    fputs(writer->json ? "], \"rows\": [" : "\n", stdout);
}

static void print_number(double value)
{
    char text[DECIMAL_TEXT_SIZE];

    fwrite_unlocked(text, 1, decimal_format(value, text), stdout);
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
            print_number(values[i] + 0.0);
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
