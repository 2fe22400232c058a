/* SPDX-License-Identifier: MIT */
/* What the stages of loading share. */
#include "engine/load/loader.h"

struct place loader_keep_place(struct loader *loader, struct place place)
{
    const char *kept = name_table_find(&loader->file_names, place.file, "", 0);

    if (!kept) {
        char *copy = pool_strdup(loader->pool, place.file);

        name_table_add(&loader->file_names, loader->scratch, place.file, "", copy);
        kept = copy;
    }
    return (struct place){kept, place.line};
}
