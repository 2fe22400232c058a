/* SPDX-License-Identifier: MIT */
/* Works out a number or a text from a copy's number n and a template's constant inputs. */
#pragma once

#include "base/text.h"
#include "engine/load/loader.h"

/* What becomes of the inputs that go into a result. */
enum use {
    USE_NONE,  /* a trial */
    USE_QUOTE, /* in a description */
    USE_UP,    /* they are fixed */
};

/* Set the first two members and zero the rest. It reports nothing by itself. */
struct computation {
    struct loader *loader;
    enum use use;
    int lookups;
    const char *fault;         /* the first, or NULL */
    const struct node *faulty; /* the text that has it */
    const struct node *origin; /* the outermost value that went into the result, or NULL */
    bool used_names;
};

/* The index of the template's input that the argument consists of, or -1. */
ptrdiff_t argument_input(struct argument argument);

/* Follows an argument out through the templates that pass it in, and may fix their inputs. */
struct argument argument_trace(struct argument argument, bool use_up);

/* Whether it stands in a copy or a template. Elsewhere braces are plain text. */
bool argument_has_constants(struct argument argument);

/* These return false after a fault. */
bool computation_number(struct computation *computation, struct argument argument, double *value);
bool computation_fail(struct computation *computation, struct argument argument, const char *format,
                      ...) PRINTF_LIKE(3);

/* Evaluates `text` with the names that the argument may use. */
bool computation_expression(struct computation *computation, struct argument argument,
                            const char *text, double *value);

/* Adds the argument's text, with what stands in braces filled in. */
bool computation_add_text(struct computation *computation, struct argument argument,
                          struct text *text);

/* Where a copy uses n, nothing else may have that name. */
bool computation_check_n(struct computation *computation, struct argument argument);
