/* SPDX-License-Identifier: MIT */
/* Finds the nearest known word by edit distance. */
#include "base/spelling.h"

#include <ctype.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#define MAX_LENGTH 63

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Counts insertions, deletions, replacements and swaps of neighbours. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    uint8_t cost[MAX_LENGTH + 1][MAX_LENGTH + 1];

    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = (uint8_t)(i + j);
                continue;
            }

            int best = cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);

            best = MIN(best, MIN(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                best = MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = (uint8_t)best;
        }
    }
    return cost[a_length][b_length];
}

static void list_candidate(struct spelling *spelling, const char *candidate)
{
    size_t used = strlen(spelling->offered);

    if (used + strlen(candidate) + sizeof ", " > sizeof spelling->offered)
        spelling->too_many_to_list = true;
    else
        snprintf(spelling->offered + used, sizeof spelling->offered - used, "%s%s",
                 used ? ", " : "", candidate);
}

void spelling_offer(struct spelling *spelling, const char *candidate)
{
    size_t length = strlen(spelling->word), candidate_length = strlen(candidate);
    size_t shorter = MIN(length, candidate_length), longer = MAX(length, candidate_length);

    if (!spelling->too_many_to_list)
        list_candidate(spelling, candidate);
    if (longer > MAX_LENGTH)
        return;

    size_t distance = edit_distance(spelling->word, length, candidate, candidate_length);
    bool close = distance <= MAX(longer / 3, 1) && distance < longer;
    bool abbreviated = shorter >= 3 && strncasecmp(spelling->word, candidate, shorter) == 0;

    if ((close || abbreviated) && (!spelling->nearest || distance < spelling->distance)) {
        spelling->nearest = candidate;
        spelling->distance = distance;
    }
}

void spelling_offer_all(struct spelling *spelling, const char *const *candidates)
{
    for (; *candidates; candidates++)
        spelling_offer(spelling, *candidates);
}

void spelling_hint(const struct spelling *spelling, struct errors *errors, const char *otherwise)
{
    if (spelling->nearest)
        errors_hint(errors, "did you mean '%s'?", spelling->nearest);
    else if (spelling->offered[0] && !spelling->too_many_to_list)
        errors_hint(errors, "choose from %s", spelling->offered);
    else if (otherwise)
        errors_hint(errors, "%s", otherwise);
}
