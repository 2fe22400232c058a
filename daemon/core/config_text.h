/* SPDX-License-Identifier: MIT */
/* The parts of a configuration that the program does not describe, kept as text. */
#pragma once

#include "engine/model/point.h"

struct config_text_entry {
    const char *name; /* "on_stop", or within a group "devices.rack" */
    const char *text;
};

struct config_text {
    ARRAY(struct config_text_entry) entries; /* all but loops and templates */
    const char *devices;                     /* the whole group */
    const char **addresses;                  /* for each point: its keys, device included */
    const char **output_keys;                /* for each point: see config_text_output_keys() */
};

/* Before the drivers take their keys. */
void config_text_read(struct config_text *config_text, struct pool *pool,
                      const struct load_context *source);

struct text;

/*
 * The keys that nobody has taken yet, less those that depend on the output's period; or NULL for a
 * heartbeat. `draft` is room to work in.
 */
const char *config_text_output_keys(struct pool *pool, struct text *draft, const struct node *keys);
