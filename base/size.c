/* SPDX-License-Identifier: MIT */
/* Reads sizes. */
#include "base/size.h"

#include "base/duration.h"
#include "base/text.h"

#include <math.h>
#include <string.h>

double size_in_bytes(const char *text)
{
    static const struct {
        const char *name;
        double bytes;
    } units[] = {{"kB", 1e3},     {"MB", 1e6},     {"GB", 1e9},     {"TB", 1e12},
                 {"KiB", 0x1p10}, {"MiB", 0x1p20}, {"GiB", 0x1p30}, {"TiB", 0x1p40}};
    double number = 0;
    size_t length = number_scan(text, &number);

    for (size_t i = 0; length && i < COUNT_OF(units); i++)
        if (name_equal(text + length + strspn(text + length, " "), units[i].name))
            return number * units[i].bytes;
    return NAN;
}
