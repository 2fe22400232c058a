/* SPDX-License-Identifier: MIT */
/* Small things about UTF-8 text. Names are ASCII and compare without regard to case. */
#pragma once

#include "base/pool.h"

#include <strings.h>

/* Most names that differ do so in their first letter, which spares a call. */
static inline bool name_may_equal(const char *a, const char *b)
{
    return ((*a ^ *b) & ~('a' ^ 'A')) == 0;
}

static inline bool name_equal(const char *a, const char *b)
{
    return name_may_equal(a, b) && strcasecmp(a, b) == 0;
}

/* Whether `name` equals the `length` characters at `text`. */
static inline bool name_equal_n(const char *name, const char *text, size_t length)
{
    return (length == 0 || name_may_equal(name, text)) && strncasecmp(name, text, length) == 0 &&
           name[length] == '\0';
}

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline bool is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static inline bool is_name_character(char c)
{
    return is_letter(c) || is_digit(c) || c == '_';
}

static inline bool is_blank(char c)
{
    return c == ' ' || (c >= '\t' && c <= '\r');
}

/* Gives a name one spelling, so that two uses of it are seen to be the same. */
void text_make_lower_case(char *text);

/* The index of `word` in a list that ends with NULL, or -1. */
int word_index(const char *const *words, const char *word);

/* The bytes in the valid UTF-8 character at `text`, or 0. */
size_t utf8_length(const char *text);
bool utf8_is_valid(const char *text);

/*
 * Replaces control characters and broken UTF-8, so that the text cannot steer a terminal or a log.
 */
void text_make_printable(char *text);

/* A string that grows in a pool. */
struct text {
    struct pool *pool;
    char *chars; /* NULL until something is added */
    size_t length, capacity;
};

void text_add(struct text *text, const char *chars, size_t length);
void text_printf(struct text *text, const char *format, ...) PRINTF_LIKE(2);

/* Adds users' text so that XML, or a label of Graphviz's that is like it, shows it as it is. */
void text_add_markup(struct text *text, const char *plain);

static inline const char *text_string(const struct text *text)
{
    return text->chars ? text->chars : "";
}
