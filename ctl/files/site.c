/* SPDX-License-Identifier: MIT */
/* Finds the configuration and the state directory, and reads from them. */
#include "ctl/files/site.h"

#include "base/state_format.h"
#include "base/text_file.h"
#include "ctl/common/load.h"
#include "ctl/common/remote.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool same_file(const char *one, const char *other)
{
    struct stat a, b;

    return one && other &&
           (strcmp(one, other) == 0 || (stat(one, &a) == 0 && stat(other, &b) == 0 &&
                                        a.st_dev == b.st_dev && a.st_ino == b.st_ino));
}

static enum client_result ask_daemon(struct site *site, struct errors *errors)
{
    struct pool *pool = &site->invocation->pool;
    json_t *reply = NULL;
    enum client_result result =
        client_call((struct client_options){site->invocation->socket, .errors = errors}, "Files",
                    json_object(), &reply);

    site->configuration =
        pool_strdup(pool, json_string_value(json_object_get(reply, "configuration")));
    site->state_directory =
        pool_strdup(pool, json_string_value(json_object_get(reply, "state_directory")));
    json_decref(reply);
    if (result != CLIENT_DONE || site->configuration)
        return result;
    errors_add(errors, NOWHERE, "the path of the daemon's configuration is not UTF-8 text");
    return CLIENT_REFUSED;
}

enum exit_status site_find(struct site *site, struct invocation *invocation, bool needs_daemon)
{
    const char *configuration = command_flag(invocation, "config"),
               *state = command_flag(invocation, "state-dir");
    struct errors ignored = {0};

    /* The usual paths go with the usual socket only. */
    needs_daemon |= !configuration && strcmp(invocation->socket, DEFAULT_SOCKET) != 0;
    *site = (struct site){invocation};

    enum client_result result = ask_daemon(site, needs_daemon ? &invocation->errors : &ignored);

    errors_free(&ignored);
    if (result != CLIENT_DONE && needs_daemon) {
        if (result == CLIENT_NO_DAEMON && strcmp(invocation->command->name, "save") != 0)
            errors_hint(&invocation->errors, "without one, give --config and --state-dir");
        return remote_status(invocation, result);
    }
    if ((configuration && !*configuration) || (state && !*state))
        return command_usage_error(invocation, "a path is empty");
    site->has_daemon =
        result == CLIENT_DONE && (!configuration || same_file(configuration, site->configuration));
    if (!site->has_daemon) {
        site->configuration = configuration ? configuration : DEFAULT_CONFIGURATION;
        site->state_directory =
            same_file(site->configuration, DEFAULT_CONFIGURATION) ? DEFAULT_STATE_DIRECTORY : NULL;
    }
    if (state && site->has_daemon && site->state_directory &&
        !same_file(state, site->state_directory))
        return command_usage_error(invocation, "the daemon that runs %s keeps its state in %s",
                                   site->configuration, site->state_directory);
    if (state)
        site->state_directory = state;
    return EXIT_DONE;
}

bool site_needs_state_directory(const struct site *site)
{
    struct errors *errors = &site->invocation->errors;

    if (!site->state_directory && site->has_daemon)
        errors_add(errors, NOWHERE, "the daemon is simulating, and so has no state directory");
    else if (!site->state_directory)
        errors_add(errors, NOWHERE, "give the state directory of %s with --state-dir",
                   site->configuration);
    return site->state_directory;
}

bool site_is_vouched_for(const struct site *site)
{
    struct invocation *invocation = site->invocation;
    struct stat socket;

    if (command_flag(invocation, "config") ||
        same_file(site->configuration, DEFAULT_CONFIGURATION) ||
        (stat(invocation->socket, &socket) == 0 &&
         (socket.st_uid == geteuid() || socket.st_uid == 0)))
        return true;
    errors_add(&invocation->errors, NOWHERE, "the daemon runs as another user, and names %s",
               site->configuration);
    errors_hint(&invocation->errors, "if that is the one to be replaced, give it with --config");
    return false;
}

struct set_file site_read_state(const struct site *site, const char *name)
{
    struct invocation *invocation = site->invocation;
    const char *path = pool_printf(&invocation->pool, "%s/%s", site->state_directory, name);
    struct set_file file = {name};
    struct errors errors = {0};

    file.bytes = text_file_read_bytes(&invocation->pool, path, NOWHERE, &file.size, &errors);

    const char *cause = errors.list.count ? errors.list.items[0].message : "out of memory";

    if (!file.bytes && strcmp(cause, strerror(ENOENT)) != 0) {
        errors_add(&invocation->errors, NOWHERE, "cannot read %s: %s", path, cause);
        if (strcmp(cause, strerror(EACCES)) == 0)
            errors_hint(&invocation->errors, "run this as root");
    }
    errors_free(&errors);
    return file;
}

bool site_read_record(const struct site *site, const char *name, struct file_set *set)
{
    struct set_file record = site_read_state(site, name);

    if (!record.bytes)
        return false;
    if (configuration_record_read(set, &site->invocation->pool, record.bytes, record.size))
        return true;
    errors_warn(&site->invocation->errors, NOWHERE, "%s/%s is damaged", site->state_directory,
                name);
    return false;
}

bool site_load_files(struct file_set *set, struct errors *errors)
{
    struct errors found = {0};
    struct program *program = load_offline_files(set, NULL, &found);
    bool loads = program;

    if (errors)
        errors_pass_on(errors, &found, NOWHERE);
    errors_free(&found);
    program_free(program);
    return loads;
}
