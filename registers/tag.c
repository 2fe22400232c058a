/* SPDX-License-Identifier: MIT */
/* Encodes and decodes a tag's registers. */
#include "registers/tag.h"

#include "blocks/arithmetic.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *const shows_names[] = {"value", "good", "reason", NULL};
const char *const if_bad_names[] = {"mark", "hold", "exception", NULL};

/* Panels are programmed with these numbers. */
_Static_assert(QUALITY_STARTING == 1 && QUALITY_COMM == 2 && QUALITY_NO_VALUE == 3 &&
                   QUALITY_RANGE == 4 && QUALITY_WIRE_BREAK == 5 && QUALITY_MATH == 6 &&
                   QUALITY_MISMATCH == 7,
               "the reasons keep their numbers");

double format_mark(enum number_format format)
{
    double span = ldexp(1, 16 * (int)format_registers(format));

    return format_is_float(format) ? NAN : format_is_signed(format) ? -span / 2 : span - 1;
}

static bool is_mark(const struct tag *tag, const uint8_t *bytes)
{
    const struct location *at = &tag->at;
    uint8_t mark[2 * FORMAT_MAX_REGISTERS];

    format_encode(at->format, at->order, tag->bad_number, mark);
    return tag->if_bad == IF_BAD_MARK && memcmp(bytes, mark, 2 * at->count) == 0;
}

static double shown_number(const struct tag *tag, struct sample sample)
{
    if (tag->shows != SHOWS_VALUE)
        return tag->shows == SHOWS_GOOD ? sample.quality == QUALITY_GOOD
                                        : quality_reason(sample.quality);
    return tag->scaled ? rescale(sample.value, tag->range, tag->raw) : sample.value;
}

bool tag_encode(const struct tag *tag, struct sample sample,
                uint8_t bytes[2 * FORMAT_MAX_REGISTERS])
{
    const struct location *at = &tag->at;
    bool replaced = sample.quality != QUALITY_GOOD && tag->if_bad != IF_BAD_HOLD;
    double number = replaced ? tag->bad_number : shown_number(tag, sample);

    if (replaced && tag->if_bad == IF_BAD_EXCEPTION)
        return false;
    if (tag_is_bit(tag)) {
        bytes[0] = number != 0;
        return true;
    }
    format_encode(at->format, at->order, clamp(number, -DBL_MAX, DBL_MAX), bytes);
    /* A good value stops one short of the mark. In 64 bits, no double can say that. */
    if (!replaced && is_mark(tag, bytes))
        bytes[format_byte_position(at->format, at->order, 0)] ^= 1;
    return true;
}

static double with_digits(double value, int digits)
{
    char text[32];

    snprintf(text, sizeof text, "%.*g", digits, value);
    return strtod(text, NULL);
}

/* Who types 0.1 into a panel does not mean 0.100000001, which a limit of 0.1 would refuse. */
static double as_typed(float value)
{
    for (int digits = FLT_DIG; digits < FLT_DECIMAL_DIG; digits++)
        if (fabs(with_digits(value, digits)) <= FLT_MAX &&
            (float)with_digits(value, digits) == value)
            return with_digits(value, digits);
    return value;
}

double tag_decode(const struct tag *tag, const uint8_t *bytes)
{
    const struct location *at = &tag->at;
    double number = format_decode(at->format, at->order, bytes);

    if (is_mark(tag, bytes))
        return NAN;
    if (at->format == FORMAT_FLOAT32)
        number = as_typed((float)number);
    return tag->scaled ? with_digits(rescale(number, tag->raw, tag->range), DBL_DIG) : number;
}
