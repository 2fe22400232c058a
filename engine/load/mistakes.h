/* SPDX-License-Identifier: MIT */
/* A mistake in a template or in copies is met in each use. It is told once, where it was made. */
#pragma once

#include "engine/load/loader.h"

/* For `is_known` of the loader's errors; the context is the loader. */
bool mistakes_is_known(void *context, struct place place, const char *message);

/*
 * Notes that the line has many values, so messages that differ only in numbers tell of one mistake.
 */
void mistakes_expect_repeats(struct loader *loader, struct place place);

/* Whether a block of a template names an input that this use has failed to give. */
bool mistakes_follow_from_lack(const struct declaration *use, const struct node *block);

/* Passes on what `notes` holds against a block's constants, at the line that gave them. */
void mistakes_blame(struct loader *loader, const struct declaration *declaration,
                    const struct errors *notes);

/* Whether the blocks in it are written in one of Regel's own templates. */
static inline bool declaration_is_built_in(const struct declaration *scope)
{
    return !block_is_loop(scope->block) && scope->block->type->is_library_template;
}
