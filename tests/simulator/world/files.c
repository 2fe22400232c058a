/* SPDX-License-Identifier: MIT */
/* Writes world.file when the daemon reads it, and keeps the tree of each text that was read. */
#include "tests/simulator/world/files.h"

#include "engine/config/configuration.h"
#include "tests/simulator/world/wrap.h"

#include <string.h>

struct rendering {
    struct edition edition;
    const char *text;
};

struct reading {
    const char *text;
    size_t length;
    const struct node *tree;
};

static ARRAY(struct rendering) renderings;
static ARRAY(struct reading) readings;

const char *files_text(const struct edition *edition)
{
    ARRAY_FOR_EACH (known, renderings)
        if (editions_equal(&known->edition, edition))
            return known->text;

    struct pool scratch = {0};
    const char *text = pool_strdup(&world.pool, edition_text(edition, world.plant, &scratch));

    pool_free(&scratch);
    ARRAY_PUSH(&world.pool, renderings, (struct rendering){*edition, text});
    return text;
}

/* The loader marks and changes the nodes that it is given, but not their texts. */
static struct node *copy_tree(struct pool *pool, const struct node *tree)
{
    struct node *copy = pool_copy(pool, tree, 1, sizeof *tree);

    for (struct node **link = &copy->first; *link; link = &(*link)->next)
        *link = copy_tree(pool, *link);
    return copy;
}

static const struct node *recall(const char *text)
{
    size_t length = strlen(text);

    ARRAY_FOR_EACH (known, readings)
        if (known->length == length && (known->text == text || strcmp(known->text, text) == 0))
            return known->tree;
    return NULL;
}

static const struct node *keep(const char *text, const struct node *tree)
{
    if (tree)
        ARRAY_PUSH(&world.pool, readings,
                   (struct reading){pool_strdup(&world.pool, text), strlen(text), tree});
    return tree;
}

WRAP(struct node *, configuration_parse, struct pool *pool, const char *name, const char *text,
     struct errors *errors)
{
    const struct node *tree = recall(text);

    if (!tree)
        tree = keep(text, REAL(configuration_parse)(&world.pool, pool_strdup(&world.pool, name),
                                                    pool_strdup(&world.pool, text), errors));
    return tree ? copy_tree(pool, tree) : NULL;
}

WRAP(struct node *, configuration_read, struct pool *pool, const char *path, struct errors *errors)
{
    if (strcmp(path, world.path) != 0)
        return REAL(configuration_read)(pool, path, errors);

    const char *text = files_text(&world.file);
    const struct node *tree = recall(text);

    if (!tree) {
        FILE *file = fopen(path, "we");

        if (!file || fputs(text, file) < 0 || fclose(file) != 0)
            world_fail("simulator", "%s cannot be written", path);
        tree = keep(text, REAL(configuration_read)(&world.pool, world.path, errors));
    }
    return tree ? copy_tree(pool, tree) : NULL;
}
