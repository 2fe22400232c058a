/* SPDX-License-Identifier: MIT */
/*
 * Gives one interface to libgpiod, whose versions 1 and 2 agree only on opening and closing a chip.
 * Levels are electrical. Each int is a negative errno on failure.
 */
#pragma once

#include <gpiod.h>
#include <stdbool.h>
#include <stdio.h>

#define GPIO_NAME_SIZE 32
#define GPIO_CONSUMER "regel"

struct chip_facts {
    char name[GPIO_NAME_SIZE], label[GPIO_NAME_SIZE];
    unsigned line_count;
};

struct line_facts {
    char name[GPIO_NAME_SIZE];
    char consumer[GPIO_NAME_SIZE]; /* may be empty though it is used */
    bool is_used, is_output;
};

static inline void keep_name(char name[GPIO_NAME_SIZE], const char *text)
{
    snprintf(name, GPIO_NAME_SIZE, "%s", text ? text : "");
}

int chip_describe(struct gpiod_chip *chip, struct chip_facts *facts);
int line_describe(struct gpiod_chip *chip, unsigned offset, struct line_facts *facts);

/* The first ones are inputs, in the order of the key `bias`. */
enum line_mode {
    LINE_INPUT,
    LINE_INPUT_UNBIASED,
    LINE_INPUT_PULLED_UP,
    LINE_INPUT_PULLED_DOWN,
    LINE_OUTPUT_LOW,
    LINE_OUTPUT_HIGH,
    LINE_AS_IT_IS,
};

/* A line that is ours until it is released, which must be before its chip is closed. */
struct held_line;

int line_request(struct held_line **line, struct gpiod_chip *chip, unsigned offset,
                 enum line_mode mode);
void line_release(struct held_line *line);

/* Returns the level. */
int line_get(struct held_line *line);
int line_set(struct held_line *line, bool level);
