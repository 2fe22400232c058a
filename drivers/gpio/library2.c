/* SPDX-License-Identifier: MIT */
/* Implements library.h with version 2 of libgpiod. */
#include "drivers/gpio/library.h"

#if LIBGPIOD_MAJOR == 2

#include <errno.h>

static enum gpiod_line_value to_value(bool level)
{
    return level ? GPIOD_LINE_VALUE_ACTIVE : GPIOD_LINE_VALUE_INACTIVE;
}

int chip_describe(struct gpiod_chip *chip, struct chip_facts *facts)
{
    struct gpiod_chip_info *info = gpiod_chip_get_info(chip);

    if (!info)
        return -errno;
    keep_name(facts->name, gpiod_chip_info_get_name(info));
    keep_name(facts->label, gpiod_chip_info_get_label(info));
    facts->line_count = gpiod_chip_info_get_num_lines(info);
    gpiod_chip_info_free(info);
    return 0;
}

int line_describe(struct gpiod_chip *chip, unsigned offset, struct line_facts *facts)
{
    struct gpiod_line_info *info = gpiod_chip_get_line_info(chip, offset);

    if (!info)
        return -errno;
    keep_name(facts->name, gpiod_line_info_get_name(info));
    keep_name(facts->consumer, gpiod_line_info_get_consumer(info));
    facts->is_used = gpiod_line_info_is_used(info);
    facts->is_output = gpiod_line_info_get_direction(info) == GPIOD_LINE_DIRECTION_OUTPUT;
    gpiod_line_info_free(info);
    return 0;
}

static bool configure(struct gpiod_line_settings *settings, enum line_mode mode)
{
    static const struct {
        enum gpiod_line_direction direction;
        enum gpiod_line_bias bias;
    } modes[] = {
        [LINE_INPUT] = {GPIOD_LINE_DIRECTION_INPUT, GPIOD_LINE_BIAS_AS_IS},
        [LINE_INPUT_UNBIASED] = {GPIOD_LINE_DIRECTION_INPUT, GPIOD_LINE_BIAS_DISABLED},
        [LINE_INPUT_PULLED_UP] = {GPIOD_LINE_DIRECTION_INPUT, GPIOD_LINE_BIAS_PULL_UP},
        [LINE_INPUT_PULLED_DOWN] = {GPIOD_LINE_DIRECTION_INPUT, GPIOD_LINE_BIAS_PULL_DOWN},
        [LINE_OUTPUT_LOW] = {GPIOD_LINE_DIRECTION_OUTPUT, GPIOD_LINE_BIAS_AS_IS},
        [LINE_OUTPUT_HIGH] = {GPIOD_LINE_DIRECTION_OUTPUT, GPIOD_LINE_BIAS_AS_IS},
        [LINE_AS_IT_IS] = {GPIOD_LINE_DIRECTION_AS_IS, GPIOD_LINE_BIAS_AS_IS},
    };

    return gpiod_line_settings_set_direction(settings, modes[mode].direction) == 0 &&
           gpiod_line_settings_set_bias(settings, modes[mode].bias) == 0 &&
           gpiod_line_settings_set_output_value(settings, to_value(mode == LINE_OUTPUT_HIGH)) == 0;
}

int line_request(struct held_line **line, struct gpiod_chip *chip, unsigned offset,
                 enum line_mode mode)
{
    struct gpiod_line_settings *settings = gpiod_line_settings_new();
    struct gpiod_line_config *lines = gpiod_line_config_new();
    struct gpiod_request_config *config = gpiod_request_config_new();

    *line = NULL;
    if (settings && lines && config && configure(settings, mode) &&
        gpiod_line_config_add_line_settings(lines, &offset, 1, settings) == 0) {
        gpiod_request_config_set_consumer(config, GPIO_CONSUMER);
        *line = (struct held_line *)gpiod_chip_request_lines(chip, config, lines);
    }

    int failure = *line ? 0 : -errno;

    gpiod_request_config_free(config);
    gpiod_line_config_free(lines);
    gpiod_line_settings_free(settings);
    return failure;
}

void line_release(struct held_line *line)
{
    gpiod_line_request_release((struct gpiod_line_request *)line);
}

int line_get(struct held_line *line)
{
    enum gpiod_line_value value;

    if (gpiod_line_request_get_values((struct gpiod_line_request *)line, &value) < 0)
        return -errno;
    return value == GPIOD_LINE_VALUE_ACTIVE;
}

int line_set(struct held_line *line, bool level)
{
    enum gpiod_line_value value = to_value(level);

    return gpiod_line_request_set_values((struct gpiod_line_request *)line, &value) < 0 ? -errno
                                                                                        : 0;
}

#endif
