/* SPDX-License-Identifier: MIT */
/* Fits users' text into the terminal's columns. */
#include "base/text.h"
#include "ctl/top/text.h"

#include <curses.h>
#include <langinfo.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

static const struct {
    attr_t attributes;
    short colour; /* or -1 */
} styles[] = {
    [STYLE_PLAIN] = {A_NORMAL, -1},
    [STYLE_BAR] = {A_REVERSE, -1},
    [STYLE_HEADING] = {A_BOLD | A_UNDERLINE, -1},
    [STYLE_FAINT] = {A_DIM, -1},
    [STYLE_WARNING] = {A_BOLD, COLOR_YELLOW},
    [STYLE_FAULT] = {A_BOLD, COLOR_RED},
    [STYLE_PV] = {A_BOLD, COLOR_CYAN},
    [STYLE_SP] = {A_NORMAL, COLOR_MAGENTA},
    [STYLE_OUT] = {A_NORMAL, COLOR_GREEN},
};

void top_start_styles(void)
{
    if (!has_colors() || start_color() == ERR)
        return;

    short background = use_default_colors() == OK ? -1 : COLOR_BLACK;

    for (short i = 0; i < (short)COUNT_OF(styles); i++)
        if (styles[i].colour >= 0)
            init_pair(i, styles[i].colour, background);
}

static short pair_of(enum top_style style)
{
    return styles[style].colour >= 0 && has_colors() ? (short)style : 0;
}

void top_use_style(enum top_style style)
{
    attr_set(styles[style].attributes, pair_of(style), NULL);
}

void top_highlight(int row, enum top_style style)
{
    mvchgat(row, 0, -1, styles[style].attributes | A_REVERSE, pair_of(style), NULL);
}

bool top_has_unicode(void)
{
    return strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
}

/* What the terminal cannot show becomes '?'. */
static wchar_t *widen(struct pool *pool, const char *text)
{
    char *printable = pool_strdup(pool, text);
    wchar_t *wide = POOL_NEW(pool, wchar_t, strlen(text) + 1), *end = wide;

    text_make_printable(printable);
    for (const char *at = printable; *at; at += utf8_length(at), end++) {
        *end = (unsigned char)*at;
        if (utf8_length(at) > 1 &&
            (!top_has_unicode() || mbtowc(end, at, utf8_length(at)) < 0 || wcwidth(*end) < 0))
            *end = L'?';
    }
    return wide;
}

int top_width(struct pool *pool, const char *text)
{
    return wcswidth(widen(pool, text), SIZE_MAX);
}

void top_put(struct pool *pool, int row, int column, int width, enum top_style style,
             const char *text)
{
    const wchar_t *wide = widen(pool, text);
    int room = abs(width) < COLS - column ? abs(width) : COLS - column, used = 0, count = 0;
    bool is_cut = wcswidth(wide, SIZE_MAX) > room;

    if (room <= 0 || move(row, column) == ERR)
        return;
    while (wide[count] && used + wcwidth(wide[count]) <= room - is_cut)
        used += wcwidth(wide[count++]);
    top_use_style(style);
    printw("%*s", width < 0 ? room - used - is_cut : 0, "");
    addnwstr(wide, count);
    if (is_cut)
        addwstr(top_has_unicode() ? L"\u2026" : L"~");
    printw("%*s", width < 0 ? 0 : room - used - is_cut, "");
}
