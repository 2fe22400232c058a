/* SPDX-License-Identifier: MIT */
/* What a regelctl command is given, and what it gives back. */
#pragma once

#include "base/errors.h"

#include <jansson.h>
#include <stdint.h>

enum exit_status {
    EXIT_DONE,
    EXIT_REFUSED,
    EXIT_USAGE,
    EXIT_NO_DAEMON,
};

/* A table ends with a zeroed row. */
struct flag {
    const char *name;     /* without the dashes */
    const char *argument; /* as the help shows it, or NULL */
    const char *doc;
};

struct given_flag {
    const char *name, *value;
};

/* The command runs under pool_try(). Its errors are printed when it returns. */
struct invocation {
    const struct command *command;
    const char *socket;
    bool json;
    ARRAY(const char *) arguments;
    ARRAY(struct given_flag) flags;
    struct pool pool;
    struct errors errors;
};

#define ANY_NUMBER SIZE_MAX

struct command {
    const char *name;
    const char *usage; /* its arguments */
    const char *summary;
    const char *help;    /* lines of at most 80 columns, with examples */
    size_t fewest, most; /* arguments */
    const struct flag *flags;
    enum exit_status (*run)(struct invocation *invocation);
};

/* The last value given, "" for a flag that takes none, or NULL. */
const char *command_flag(const struct invocation *invocation, const char *name);

/* Reads a time with a unit, or in seconds. Reports an error if it fails. */
bool command_read_time(struct invocation *invocation, const char *text, int64_t *ns);

/* Reads a flag's number, if it is given. Returns false after an error. */
bool command_read_number(struct invocation *invocation, const char *flag, double *value);

/* NULL if one is not UTF-8, which client_send() then reports. */
json_t *command_arguments_to_json(const struct invocation *invocation);

/* Points from the latest error to the command's help. */
void command_hint_help(struct invocation *invocation);

/* Reports wrong usage, with a pointer to the help. */
enum exit_status command_usage_error(struct invocation *invocation, const char *format, ...)
    PRINTF_LIKE(2);
