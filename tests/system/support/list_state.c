/* SPDX-License-Identifier: MIT */
/* Prints each block type with the names under which its state is saved. */
#include "blocks/block.h"

#include <stdio.h>

int main(void)
{
    for (const struct block_type *const *type = block_types; *type; type++) {
        printf("%s", (*type)->name);
        PIN_FOR_EACH (pin, (*type)->pins)
            if (pin->role == PIN_STATE)
                printf(" %s", pin->name);
        printf("\n");
    }
    return 0;
}
