/* SPDX-License-Identifier: MIT */
/* Complaints about users' input, collected so that one run reports them all. */
#pragma once

#include "base/pool.h"

#include <stdio.h>

/* Line 0 means the whole file; no file means the command line or a request. */
struct place {
    const char *file;
    int line;
};

#define NOWHERE ((struct place){0})

struct error {
    struct place place;
    const char *message;
    const char *hint; /* or NULL */
    bool is_warning;
    size_t order;
};

/* A zeroed list is empty and ready. It keeps its own copy of every text. */
struct errors {
    struct pool pool;
    ARRAY(struct error) list;
    size_t count; /* errors reported, repeats included and warnings not */
    bool dropped_last, overflowed, out_of_memory;

    /* May be NULL. A complaint for which it is true counts, but is not kept. */
    bool (*is_known)(void *context, struct place place, const char *message);
    void *context;
};

void errors_add(struct errors *errors, struct place place, const char *format, ...) PRINTF_LIKE(3);
void errors_warn(struct errors *errors, struct place place, const char *format, ...) PRINTF_LIKE(3);

/* Says what to do about the latest complaint. */
void errors_hint(struct errors *errors, const char *format, ...) PRINTF_LIKE(2);

/* If `result` is a negative errno, reports "cannot <action>: <cause>" and returns false. */
bool errors_check(struct errors *errors, int result, const char *action);

/* The one error that needs no memory to report. */
void errors_out_of_memory(struct errors *errors);

/* Copies the errors, but not the warnings. They get this place, unless it is NOWHERE. */
void errors_pass_on(struct errors *to, const struct errors *from, struct place place);

/* Runs work that allocates from pools; running out of memory becomes an error. */
void errors_try(struct errors *errors, void (*work)(void *context), void *context);

/* Formats "file:line: message; hint", safe for a terminal. */
#define ERROR_TEXT_SIZE 1024
const char *error_format(const struct error *error, char text[ERROR_TEXT_SIZE]);

/* Calls `visit` for each complaint in order, and last for those that could not be kept. */
void errors_visit(struct errors *errors, void (*visit)(const struct error *error, void *context),
                  void *context);
void errors_print(struct errors *errors, FILE *stream);
void errors_free(struct errors *errors);
