/* SPDX-License-Identifier: MIT */
/* Implements library.h with version 1 of libgpiod. */
#include "drivers/gpio/library.h"

#if LIBGPIOD_MAJOR == 1

#include <errno.h>

int chip_describe(struct gpiod_chip *chip, struct chip_facts *facts)
{
    keep_name(facts->name, gpiod_chip_name(chip));
    keep_name(facts->label, gpiod_chip_label(chip));
    facts->line_count = gpiod_chip_num_lines(chip);
    return 0;
}

int line_describe(struct gpiod_chip *chip, unsigned offset, struct line_facts *facts)
{
    struct gpiod_line *line = gpiod_chip_get_line(chip, offset);

    if (!line || gpiod_line_update(line) < 0)
        return -errno;
    keep_name(facts->name, gpiod_line_name(line));
    keep_name(facts->consumer, gpiod_line_consumer(line));
    facts->is_used = gpiod_line_is_used(line);
    facts->is_output = gpiod_line_direction(line) == GPIOD_LINE_DIRECTION_OUTPUT;
    return 0;
}

int line_request(struct held_line **line, struct gpiod_chip *chip, unsigned offset,
                 enum line_mode mode)
{
    static const struct gpiod_line_request_config configs[] = {
        [LINE_INPUT] = {GPIO_CONSUMER, GPIOD_LINE_REQUEST_DIRECTION_INPUT},
        [LINE_INPUT_UNBIASED] = {GPIO_CONSUMER, GPIOD_LINE_REQUEST_DIRECTION_INPUT,
                                 GPIOD_LINE_REQUEST_FLAG_BIAS_DISABLE},
        [LINE_INPUT_PULLED_UP] = {GPIO_CONSUMER, GPIOD_LINE_REQUEST_DIRECTION_INPUT,
                                  GPIOD_LINE_REQUEST_FLAG_BIAS_PULL_UP},
        [LINE_INPUT_PULLED_DOWN] = {GPIO_CONSUMER, GPIOD_LINE_REQUEST_DIRECTION_INPUT,
                                    GPIOD_LINE_REQUEST_FLAG_BIAS_PULL_DOWN},
        [LINE_OUTPUT_LOW] = {GPIO_CONSUMER, GPIOD_LINE_REQUEST_DIRECTION_OUTPUT},
        [LINE_OUTPUT_HIGH] = {GPIO_CONSUMER, GPIOD_LINE_REQUEST_DIRECTION_OUTPUT},
        [LINE_AS_IT_IS] = {GPIO_CONSUMER, GPIOD_LINE_REQUEST_DIRECTION_AS_IS},
    };
    struct gpiod_line *found = gpiod_chip_get_line(chip, offset);

    if (!found || gpiod_line_request(found, &configs[mode], mode == LINE_OUTPUT_HIGH) < 0)
        return -errno;
    *line = (struct held_line *)found;
    return 0;
}

void line_release(struct held_line *line)
{
    gpiod_line_release((struct gpiod_line *)line);
}

int line_get(struct held_line *line)
{
    int level = gpiod_line_get_value((struct gpiod_line *)line);

    return level < 0 ? -errno : level;
}

int line_set(struct held_line *line, bool level)
{
    return gpiod_line_set_value((struct gpiod_line *)line, level) < 0 ? -errno : 0;
}

#endif
