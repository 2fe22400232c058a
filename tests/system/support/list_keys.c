/* SPDX-License-Identifier: MIT */
/*
 * list-keys FILE: prints each group of a configuration with all the keys that it could have, and
 * their choices. It is linked so that it sees every call of options_read().
 */
#include "base/options.h"
#include "ctl/common/load.h"

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl*): the linker chooses these names. */
__typeof__(options_read) __real_options_read, __wrap_options_read;

bool __wrap_options_read(struct node *group, const struct key_option *table, void *target,
                         struct errors *errors)
{
    if (group) {
        printf("%s:", group->name);
        for (const struct key_option *option = table; option->name; option++) {
            printf(" %s", option->name);
            for (const char *const *word = option->choices; word && *word; word++)
                printf(" %s=%s", option->name, *word);
        }
        printf("\n");
    }
    return __real_options_read(group, table, target, errors);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl*) */

int main(int argc, char **argv)
{
    struct errors errors = {0};
    struct program *program = argc == 2 ? load_offline(argv[1], &errors) : NULL;
    int status = program ? 0 : 1;

    errors_print(&errors, stderr);
    errors_free(&errors);
    if (program)
        program_free(program);
    return status;
}
