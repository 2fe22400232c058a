/* SPDX-License-Identifier: MIT */
/* A pin's constant value as text: reading it, checking it, showing it. */
#pragma once

#include "blocks/pin.h"
#include "engine/expression/expression.h"

/* Whether the text is one of the pin's choices, its word, or in its notation. */
bool pin_read_word(const struct pin *pin, const char *text, double *value);

/* Reads a word or a constant expression, and checks it. Messages begin with `subject`. */
bool pin_read_constant(const struct pin *pin, const char *text, double *value, const char *subject,
                       struct place place, struct errors *errors);

/* Checks a finite constant against the pin's kind and range. */
bool pin_check_constant(const struct pin *pin, double value, const char *subject,
                        struct place place, struct errors *errors);

/* The constants that expressions know by name, if no signal has that name. */
bool constant_find(const char *name, double *value);

/* "at least 0", or NULL if any value will do. */
const char *pin_describe_range(struct pool *pool, const struct pin *pin);

/* The word or choice that the value stands for, or NULL. */
const char *pin_value_word(const struct pin *pin, double value);

/* That, or its notation, or else the number, exactly. */
const char *pin_value_text(struct pool *pool, const struct pin *pin, double value);

/* "input", "setting" or "output". */
const char *pin_role_name(const struct pin *pin);

/* Whether both take the same word, and it means the same. */
bool pins_share_word(const struct pin *a, const struct pin *b);
