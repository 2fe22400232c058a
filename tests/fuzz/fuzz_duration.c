/* SPDX-License-Identifier: MIT */
/* Any text as a duration. What is read can be written and read again. */
#include "base/duration.h"
#include "tests/fuzz/harness.h"

#include <stdlib.h>
#include <string.h>

void fuzz(struct trial *trial)
{
    /* Not in the pool, so that the sanitizer sees a read past its end. */
    char *text = strndup((const char *)trial->bytes, trial->size);
    int64_t ns, again = -1;
    double value;

    assert(number_scan(text, &value) <= strlen(text));
    assert(duration_scan(text, &value) <= strlen(text));
    if (duration_parse(text, &ns))
        assert(ns >= 0 && duration_parse(DURATION_TEXT(ns), &again) && again == ns);
    free(text);
}
