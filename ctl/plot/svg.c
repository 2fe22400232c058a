/* SPDX-License-Identifier: MIT */
/* What all of regelctl's pictures share. */
#include "ctl/plot/svg.h"

#include <string.h>

#define CHARACTER_WIDTH 7.2

const char *const svg_colours[SVG_COLOURS] = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                              "#e69f00", "#56b4e9", "#7b4fb3", "#444444"};

double svg_text_width(const char *text)
{
    return CHARACTER_WIDTH * (double)strlen(text);
}

void svg_add_text(struct text *svg, double x, double y, const char *attributes, const char *text)
{
    text_printf(svg, "<text x=\"%.1f\" y=\"%.1f\"%s>", x, y, attributes);
    text_add_markup(svg, text);
    text_printf(svg, "</text>\n");
}

const char *svg_document(const struct text *svg, double height)
{
    return pool_printf(svg->pool,
                       "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%.0f\" "
                       "viewBox=\"0 0 %d %.0f\" font-family=\"sans-serif\" font-size=\"12\" "
                       "fill=\"#222\" stroke-linejoin=\"round\" stroke-linecap=\"round\">\n"
                       "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n%s</svg>\n",
                       SVG_WIDTH, height, SVG_WIDTH, height, text_string(svg));
}
