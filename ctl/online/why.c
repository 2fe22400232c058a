/* SPDX-License-Identifier: MIT */
/* regelctl why: prints the chain of causes behind a signal. */
#include "base/text.h"
#include "ctl/common/print.h"
#include "ctl/common/remote.h"
#include "ctl/common/value.h"

#include <math.h>

#define DEEPEST_INDENT 40

static void print_step(struct pool *pool, const json_t *step)
{
    const json_t *value = json_object_get(step, "signal");
    const char *wire = member_text(step, "wire"), *text = member_text(step, "text");
    struct text line = {pool};

    text_printf(&line, "%*s%s", 2 * (int)fmin(member_number(step, "depth"), DEEPEST_INDENT), "",
                member_text(step, "name"));
    if (value)
        text_printf(&line, " = %s", value_text(pool, value));
    if (*wire && member_is_true(step, "decides"))
        text_printf(&line, " <- %s", wire);
    if (*text)
        text_printf(&line, "  [%s]", text);
    print_line(pool, "%s", line.chars);
}

static void print(struct invocation *invocation, const json_t *reply)
{
    const json_t *steps = json_object_get(reply, "steps"),
                 *causes = json_object_get(reply, "causes");

    for (size_t i = 0; i < json_array_size(steps); i++)
        print_step(&invocation->pool, json_array_get(steps, i));
    if (!member_is_true(reply, "complete"))
        printf("(there is more: ask about a signal further back)\n");
    if (json_array_size(causes))
        printf("\n");
    for (size_t i = 0; i < json_array_size(causes); i++)
        print_line(&invocation->pool, "cause: %s: %s",
                   member_text(json_array_get(causes, i), "name"),
                   member_text(json_array_get(causes, i), "text"));
}

static enum exit_status run(struct invocation *invocation)
{
    return remote_report(invocation, "Why",
                         json_pack("{s:s}", "name", invocation->arguments.items[0]), print);
}

const struct command command_why = {
    .name = "why",
    .usage = "SIGNAL",
    .summary = "walk back to the cause of a value, or of bad quality",
    .help = "Shows what makes a signal what it is, with each operand's value, and follows the\n"
            "operands that decide. It ends with the causes that it has met: a dead device, a\n"
            "force, a tripped condition, a mode or a limit.\n\n"
            "  regelctl why oven.heater\n",
    .fewest = 1,
    .most = 1,
    .run = run,
};
