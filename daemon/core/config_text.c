/* SPDX-License-Identifier: MIT */
/* Writes a configuration's keys back as text. */
#include "daemon/core/config_text.h"

#include "base/text.h"

/* Texts are put together in the draft's pool, and only the result is kept. */
static const char *keep_value(struct pool *pool, struct text *draft, const struct node *node)
{
    draft->length = 0;
    node_write(node, draft);
    return pool_strdup(pool, draft->chars);
}

static const char *keep_keys(struct pool *pool, struct text *draft, const struct node *keys,
                             const char *except)
{
    draft->length = 0;
    NODE_FOR_EACH (key, keys) {
        if (!key->taken && !name_equal(key->name, except)) {
            text_printf(draft, "%s = ", key->name);
            node_write(key, draft);
            text_printf(draft, "; ");
        }
    }
    return pool_strndup(pool, text_string(draft), draft->length);
}

const char *config_text_output_keys(struct pool *pool, struct text *draft, const struct node *keys)
{
    const struct node *write = node_find(keys, "write");

    if (write && write->kind == NODE_TEXT && name_equal(write->text, "heartbeat"))
        return NULL;
    return keep_keys(pool, draft, keys, "max_age");
}

void config_text_read(struct config_text *config_text, struct pool *pool,
                      const struct load_context *source)
{
    struct text draft = {source->scratch};
    const struct node *devices = node_find(source->root, "devices");

    config_text->devices = devices ? keep_value(pool, &draft, devices) : "{ }";
    NODE_FOR_EACH (key, source->root) {
        if (name_equal(key->name, "loops") || name_equal(key->name, "templates"))
            continue;
        if (key->kind != NODE_GROUP) {
            ARRAY_PUSH(pool, config_text->entries,
                       (struct config_text_entry){pool_strdup(pool, key->name),
                                                  keep_value(pool, &draft, key)});
            continue;
        }
        NODE_FOR_EACH (member, key)
            ARRAY_PUSH(
                pool, config_text->entries,
                (struct config_text_entry){pool_printf(pool, "%s.%s", key->name, member->name),
                                           keep_value(pool, &draft, member)});
    }
    config_text->addresses = POOL_NEW(pool, const char *, source->point_count);
    config_text->output_keys = POOL_NEW(pool, const char *, source->point_count);
    for (size_t i = 0; i < source->point_count; i++) {
        config_text->addresses[i] = keep_keys(pool, &draft, source->points[i].keys, "");
        if (source->points[i].is_output)
            config_text->output_keys[i] =
                config_text_output_keys(pool, &draft, source->points[i].keys);
    }
}
