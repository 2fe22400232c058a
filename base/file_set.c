/* SPDX-License-Identifier: MIT */
/* Keeps the files of a configuration by name. */
#include "base/file_set.h"

#include "base/text.h"

#include <string.h>

static _Thread_local struct file_set *in_use;

struct file_set file_set_new(struct pool *pool, const char *path, bool is_directory)
{
    const char *main = basename(path);

    if (is_directory)
        return (struct file_set){pool, path, pool_printf(pool, "%s%s", path, *main ? "/" : "")};
    return (struct file_set){pool, path, pool_strndup(pool, path, (size_t)(main - path)), main};
}

void file_set_use(struct file_set *set)
{
    in_use = set;
}

struct file_set *file_set_in_use(void)
{
    return in_use;
}

const char *file_set_name(const struct file_set *set, const char *path)
{
    size_t length = strlen(set->base);

    return strncmp(path, set->base, length) == 0 ? path + length : path;
}

const char *file_set_path(const struct file_set *set, const char *name)
{
    return *name == '/' ? name : pool_printf(set->pool, "%s%s", set->base, name);
}

struct set_file *file_set_find(const struct file_set *set, const char *name)
{
    ARRAY_FOR_EACH (file, set->files)
        if (strcmp(file->name, name) == 0)
            return file;
    return NULL;
}

struct set_file *file_set_put(struct file_set *set, const char *name, const char *bytes,
                              size_t size)
{
    struct set_file *file = file_set_find(set, name);

    if (!file) {
        ARRAY_PUSH(set->pool, set->files, (struct set_file){pool_strdup(set->pool, name)});
        file = &set->files.items[set->files.count - 1];
    }
    file->bytes = bytes;
    file->size = size;
    return file;
}

bool set_files_equal(const struct set_file *a, const struct set_file *b)
{
    if (!a || !a->bytes || !b || !b->bytes)
        return (!a || !a->bytes) && (!b || !b->bytes);
    return a->size == b->size && memcmp(a->bytes, b->bytes, a->size) == 0;
}

static bool has_all_of(const struct file_set *set, const struct file_set *other)
{
    ARRAY_FOR_EACH (file, other->files)
        if (!set_files_equal(file, file_set_find(set, file->name)))
            return false;
    return true;
}

bool file_sets_equal(const struct file_set *a, const struct file_set *b)
{
    return has_all_of(a, b) && has_all_of(b, a);
}

/* Hidden files are editors' and other systems' leavings. */
bool file_name_is_configuration(const char *name)
{
    const char *suffix = strrchr(name, '.');

    return name[0] != '.' && !strchr(name, '/') && suffix && name_equal(suffix, ".conf");
}
