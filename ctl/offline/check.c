/* SPDX-License-Identifier: MIT */
/* regelctl check: loads a configuration and reports what is wrong. */
#include "base/varlink.h"
#include "ctl/common/command.h"
#include "ctl/common/load.h"
#include "ctl/common/print.h"

static enum exit_status run(struct invocation *invocation)
{
    const char *path = invocation->arguments.items[0];
    struct program *program = load_offline(path, &invocation->errors);
    int loops = 0, blocks = 0;

    if (!program)
        return EXIT_REFUSED;
    ARRAY_FOR_EACH (block, program->blocks) {
        loops += block_is_loop(*block);
        blocks += !block_is_container(*block);
    }
    program_free(program);

    if (command_flag(invocation, "strict") && invocation->errors.list.count) {
        errors_add(&invocation->errors, (struct place){path},
                   "has warnings, which --strict refuses");
        return EXIT_REFUSED;
    }
    if (invocation->json)
        print_json(json_pack("{s:b, s:i, s:i, s:o}", "ok", true, "loops", loops, "blocks", blocks,
                             "errors", errors_to_json(&invocation->errors)));
    else
        print_line(&invocation->pool, "%s: ok, %d loop%s with %d block%s", path, loops,
                   loops == 1 ? "" : "s", blocks, blocks == 1 ? "" : "s");
    return EXIT_DONE;
}

static const struct flag flags[] = {
    {"strict", NULL, "fail on warnings too"},
    {0},
};

const struct command command_check = {
    .name = "check",
    .usage = "PATH",
    .summary = "find the errors in a configuration",
    .help = "Checks a file, or a directory of *.conf files, as the daemon would, and prints\n"
            "every error as file:line: message. It touches no device.\n\n"
            "  regelctl check /etc/regel\n",
    .fewest = 1,
    .most = 1,
    .flags = flags,
    .run = run,
};
