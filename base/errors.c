/* SPDX-License-Identifier: MIT */
/* Collects, sorts and formats complaints about users' input. */
#include "base/errors.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

#define MAX_KEPT 1000
#define MAX_MESSAGE 600

static int compare_places(struct place a, struct place b)
{
    int by_file = strcmp(a.file ? a.file : "", b.file ? b.file : "");

    return by_file ? by_file : a.line - b.line;
}

static const char *keep_text(struct errors *errors, const char *text)
{
    char *copy = pool_strdup(&errors->pool, text);

    text_make_printable(copy);
    return copy;
}

static bool is_repeat(const struct errors *errors, struct place place, const char *message)
{
    ARRAY_FOR_EACH (error, errors->list)
        if (error->place.line == place.line && strcmp(error->message, message) == 0 &&
            compare_places(error->place, place) == 0)
            return true;
    return errors->is_known && errors->is_known(errors->context, place, message);
}

__attribute__((format(printf, 4, 0))) static void add(struct errors *errors, struct place place,
                                                      bool is_warning, const char *format,
                                                      va_list arguments)
{
    char message[MAX_MESSAGE];

    errors->count += !is_warning;
    errors->dropped_last = true;
    /* Warnings leave room for errors. */
    if (errors->list.count >= (is_warning ? MAX_KEPT / 2 : MAX_KEPT)) {
        errors->overflowed = true;
        return;
    }
    vsnprintf(message, sizeof message, format, arguments);
    text_make_printable(message);
    if (is_repeat(errors, place, message))
        return;

    struct error error = {
        .place = {place.file ? keep_text(errors, place.file) : NULL, place.line},
        .message = pool_strdup(&errors->pool, message),
        .is_warning = is_warning,
        .order = errors->list.count,
    };

    ARRAY_PUSH(&errors->pool, errors->list, error);
    errors->dropped_last = false;
}

void errors_add(struct errors *errors, struct place place, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    add(errors, place, false, format, arguments);
    va_end(arguments);
}

void errors_warn(struct errors *errors, struct place place, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    add(errors, place, true, format, arguments);
    va_end(arguments);
}

void errors_hint(struct errors *errors, const char *format, ...)
{
    char hint[MAX_MESSAGE];
    va_list arguments;

    if (errors->dropped_last || errors->list.count == 0)
        return;
    va_start(arguments, format);
    vsnprintf(hint, sizeof hint, format, arguments);
    va_end(arguments);
    errors->list.items[errors->list.count - 1].hint = keep_text(errors, hint);
}

bool errors_check(struct errors *errors, int result, const char *action)
{
    if (result < 0)
        errors_add(errors, NOWHERE, "cannot %s: %s", action, strerror(-result));
    return result >= 0;
}

void errors_out_of_memory(struct errors *errors)
{
    errors->out_of_memory = true;
    errors->count++;
}

void errors_pass_on(struct errors *to, const struct errors *from, struct place place)
{
    ARRAY_FOR_EACH (error, from->list) {
        if (error->is_warning)
            continue;
        errors_add(to, place.file ? place : error->place, "%s", error->message);
        if (error->hint)
            errors_hint(to, "%s", error->hint);
    }
    if (from->out_of_memory)
        errors_out_of_memory(to);
}

void errors_try(struct errors *errors, void (*work)(void *context), void *context)
{
    if (!pool_try(work, context))
        errors_out_of_memory(errors);
}

const char *error_format(const struct error *error, char text[ERROR_TEXT_SIZE])
{
    char line[16] = "";

    if (error->place.line > 0)
        snprintf(line, sizeof line, ":%d", error->place.line);
    snprintf(text, ERROR_TEXT_SIZE, "%s%s%s%s%s%s%s", error->place.file ? error->place.file : "",
             line, error->place.file ? ": " : "", error->is_warning ? "warning: " : "",
             error->message, error->hint ? "; " : "", error->hint ? error->hint : "");
    text_make_printable(text);
    return text;
}

static int compare_errors(const void *left, const void *right)
{
    const struct error *a = left, *b = right;
    int by_place = compare_places(a->place, b->place);

    return by_place ? by_place : (int)a->order - (int)b->order;
}

void errors_visit(struct errors *errors, void (*visit)(const struct error *error, void *context),
                  void *context)
{
    if (errors->list.count > 1)
        qsort(errors->list.items, errors->list.count, sizeof(struct error), compare_errors);
    ARRAY_FOR_EACH (error, errors->list)
        visit(error, context);
    if (errors->overflowed)
        visit(&(struct error){.message = "further messages were left out", .is_warning = true},
              context);
    if (errors->out_of_memory)
        visit(&(struct error){.message = "out of memory, or more than 1 GiB needed"}, context);
}

static void print_error(const struct error *error, void *stream)
{
    char text[ERROR_TEXT_SIZE];

    fprintf(stream, "%s\n", error_format(error, text));
}

void errors_print(struct errors *errors, FILE *stream)
{
    errors_visit(errors, print_error, stream);
}

void errors_free(struct errors *errors)
{
    pool_free(&errors->pool);
    *errors = (struct errors){0};
}
