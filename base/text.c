/* SPDX-License-Identifier: MIT */
/* Small things about UTF-8 text. */
#include "base/text.h"

#include <stdint.h>
#include <string.h>

void text_make_lower_case(char *text)
{
    for (; *text; text++)
        if (*text >= 'A' && *text <= 'Z')
            *text += 'a' - 'A';
}

int word_index(const char *const *words, const char *word)
{
    for (int i = 0; words[i]; i++)
        if (name_equal(words[i], word))
            return i;
    return -1;
}

size_t utf8_length(const char *text)
{
    static const uint32_t smallest[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;

    if (bytes[0] < 0x80)
        return 1;
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8)
        return 0;

    size_t length = bytes[0] < 0xe0 ? 2 : bytes[0] < 0xf0 ? 3 : 4;
    uint32_t code = bytes[0] & (0x7fU >> length);

    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3f);
    }

    bool surrogate = code >= 0xd800 && code <= 0xdfff;

    return code < smallest[length] || code > 0x10ffff || surrogate ? 0 : length;
}

bool utf8_is_valid(const char *text)
{
    for (size_t length; *text; text += length)
        if (!(length = utf8_length(text)))
            return false;
    return true;
}

static bool is_control(const char *text)
{
    const unsigned char *bytes = (const unsigned char *)text;

    return bytes[0] < 0x20 || bytes[0] == 0x7f || (bytes[0] == 0xc2 && bytes[1] < 0xa0);
}

void text_make_printable(char *text)
{
    while (*text) {
        size_t length = utf8_length(text);

        if (length && !is_control(text)) {
            text += length;
        } else {
            *text = is_blank(*text) ? ' ' : '?';
            text++;
        }
    }
}

void text_add(struct text *text, const char *chars, size_t length)
{
    text->chars =
        pool_reserve(text->pool, text->chars, text->length + length + 1, &text->capacity, 1);
    memcpy(text->chars + text->length, chars, length);
    text->length += length;
    text->chars[text->length] = '\0';
}

void text_printf(struct text *text, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const char *piece = pool_vprintf(text->pool, format, arguments);
    va_end(arguments);
    text_add(text, piece, strlen(piece));
}

void text_add_markup(struct text *text, const char *plain)
{
    char *printable = pool_strdup(text->pool, plain);

    text_make_printable(printable);
    for (const char *at = printable; *at; at++) {
        /* XML has no U+FFFE and no U+FFFF. */
        if (strncmp(at, "\xef\xbf\xbe", 3) == 0 || strncmp(at, "\xef\xbf\xbf", 3) == 0) {
            text_add(text, "?", 1);
            at += 2;
        } else if (strchr("<>&\"", *at)) {
            text_printf(text, "&#%d;", *at);
        } else {
            text_add(text, at, 1);
        }
    }
}
