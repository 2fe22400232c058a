/* SPDX-License-Identifier: MIT */
/* Finds block types and functions for words that are the name of none. */
#include "ctl/reference/search.h"

#include "base/spelling.h"
#include "base/text.h"
#include "blocks/synonyms.h"

#include <ctype.h>
#include <string.h>

/* Up to this length, a name that differs in one letter is another name, as MAX is to MUX. */
#define MNEMONIC_LENGTH 3

/* A name that is shorter by more is another word with the same beginning, as log is to logger. */
#define MOST_EXTRA_LETTERS 2

enum fit {
    FIT_SYNONYM,
    FIT_SUMMARY,
    FIT_DETAILS,
    FIT_NONE
};

static bool is_word_character(char c)
{
    return is_letter(c) || is_digit(c) || (unsigned char)c >= 0x80;
}

/* The words in lower case and without a plural's s, with one blank on each side of each. */
static const char *words_of(struct pool *pool, const char *text)
{
    struct text words = {pool};

    text_printf(&words, " ");
    while (*text) {
        size_t length = 0;

        while (is_word_character(text[length]))
            length++;

        bool is_plural = length > 3 && tolower((unsigned char)text[length - 1]) == 's';

        if (length)
            text_printf(&words, "%.*s ", (int)length - is_plural, text);
        text += length ? length : 1;
    }
    text_make_lower_case(words.chars);
    return words.chars;
}

static bool has_phrase(struct pool *pool, const char *text, const char *words)
{
    return text && strstr(words_of(pool, text), words);
}

static bool has_in_details(struct pool *pool, const struct block_type *type, const char *words)
{
    for (enum reference_part part = REFERENCE_INPUTS; part <= REFERENCE_OUTPUTS; part++) {
        struct reference_rows rows = reference_rows(pool, type, part);

        ARRAY_FOR_EACH (row, rows)
            if (has_phrase(pool, row->name, words) || has_phrase(pool, row->meaning, words))
                return true;
    }
    return has_phrase(pool, type->doc, words);
}

/* Also sets the hit's `how`. */
static enum fit fit_of(struct pool *pool, struct search_hit *hit, const char *phrase)
{
    const char *words = words_of(pool, phrase);
    bool in_summary = has_phrase(pool, hit->name, words) || has_phrase(pool, hit->summary, words) ||
                      (hit->type && has_phrase(pool, hit->type->family, words));

    for (const struct synonym *synonym = synonyms; synonym->name; synonym++) {
        if (strcmp(synonym->name, hit->name) != 0)
            continue;
        if (synonym_matches(synonym, phrase) || synonym_matches(synonym, words)) {
            hit->how = synonym->how;
            return FIT_SYNONYM;
        }
        in_summary |= has_phrase(pool, synonym->words, words);
    }
    if (synonym_reads_alike(hit->name, phrase))
        return FIT_SYNONYM;
    if (in_summary)
        return FIT_SUMMARY;
    return hit->type && has_in_details(pool, hit->type, words) ? FIT_DETAILS : FIT_NONE;
}

struct search_hits search_reference(const struct reference *reference, const char *phrase)
{
    struct pool *pool = reference->pool;
    struct search_hits all = {0}, by_fit[FIT_NONE + 1] = {0};

    if (strcmp(words_of(pool, phrase), " ") == 0)
        return all;
    ARRAY_FOR_EACH (type, reference->types)
        ARRAY_PUSH(pool, all, (struct search_hit){*type, NULL, (*type)->name, (*type)->summary});
    for (const struct function *function = functions; function->name; function++)
        ARRAY_PUSH(pool, all,
                   (struct search_hit){NULL, function, pool_printf(pool, "%s()", function->name),
                                       function->doc});
    ARRAY_FOR_EACH (hit, all) {
        enum fit fit = fit_of(pool, hit, phrase);

        ARRAY_PUSH(pool, by_fit[fit], *hit);
    }
    ARRAY_FOR_EACH (hit, by_fit[FIT_SUMMARY])
        ARRAY_PUSH(pool, by_fit[FIT_SYNONYM], *hit);
    return by_fit[FIT_SYNONYM].count ? by_fit[FIT_SYNONYM] : by_fit[FIT_DETAILS];
}

static bool has_all_letters(const char *name, const char *typed)
{
    for (; *typed; typed++)
        if (!strchr(name, tolower((unsigned char)*typed)) &&
            !strchr(name, toupper((unsigned char)*typed)))
            return false;
    return true;
}

static void offer(struct spelling *spelling, const char *name)
{
    size_t length = strlen(spelling->word);

    if (name_may_equal(name, spelling->word) && length <= strlen(name) + MOST_EXTRA_LETTERS &&
        (length > MNEMONIC_LENGTH || has_all_letters(name, spelling->word)))
        spelling_offer(spelling, name);
}

static void offer_with_origins(struct spelling *spelling, const char *name,
                               const struct block_origin *origins)
{
    offer(spelling, name);
    ORIGIN_FOR_EACH (origin, origins)
        offer(spelling, origin->name);
}

void search_hint(const struct reference *reference, const char *phrase, struct errors *errors)
{
    struct spelling spelling = {.word = phrase, .too_many_to_list = true};

    ARRAY_FOR_EACH (type, reference->types)
        offer_with_origins(&spelling, (*type)->name, (*type)->replaces);
    for (const struct function *function = functions; function->name; function++)
        offer_with_origins(&spelling, function->name, function->replaces);
    for (const struct facility *facility = facilities; facility->origin.name; facility++)
        offer(&spelling, facility->origin.name);
    for (const struct synonym *synonym = synonyms; synonym->name; synonym++) {
        char *rest = pool_strdup(reference->pool, synonym->words);

        for (const char *word; (word = strsep(&rest, ","));)
            offer(&spelling, word + (*word == ' '));
    }
    spelling_hint(&spelling, errors, "regelctl blocks lists them all");
}
