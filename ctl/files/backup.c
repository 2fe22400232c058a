/* SPDX-License-Identifier: MIT */
/* regelctl backup: puts the configuration and the state into one archive. */
#include "base/state_format.h"
#include "ctl/common/print.h"
#include "ctl/common/remote.h"
#include "ctl/files/archive.h"
#include "ctl/files/site.h"
#include "ctl/files/transaction.h"

#include <string.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <time.h>
#include <unistd.h>

/* An archive that could not be restored is of no use, so files that do not load stay out. */
static bool take_files(const struct site *site, struct backup *backup)
{
    struct errors *errors = &site->invocation->errors;
    struct file_set ran;
    bool has_run = !command_flag(site->invocation, "no-state") &&
                   site_read_record(site, CONFIGURATION_CURRENT, &ran);

    backup->files = file_set_open(&site->invocation->pool, site->configuration, errors);
    if (!transaction_lock(&backup->files, site->state_directory, false, errors))
        return false;

    bool loads = site_load_files(&backup->files, has_run ? NULL : errors);

    if (has_run && !loads) {
        errors_warn(errors, NOWHERE, "%s does not load, so the backup has the files that ran last",
                    site->configuration);
        backup->files = ran;
    } else if (has_run && !file_sets_equal(&ran, &backup->files)) {
        errors_warn(errors, NOWHERE, "%s was edited since it last ran; the backup has those edits",
                    site->configuration);
    }
    return !errors->count;
}

/* Without the right to ask for it, the last regular save has to do. It has every setting. */
static void have_state_saved(const struct site *site)
{
    struct invocation *invocation = site->invocation;
    struct errors ignored = {0};
    json_t *reply = NULL;

    client_call((struct client_options){invocation->socket, .errors = &ignored}, "SaveState",
                json_object(), &reply);
    if (*member_text(reply, "not_saved"))
        errors_add(&invocation->errors, NOWHERE, "the backup would be out of date: %s",
                   member_text(reply, "not_saved"));
    json_decref(reply);
    errors_free(&ignored);
}

static struct set_file with_its_changes(const struct site *site, struct set_file state)
{
    struct state_text none = {0}, text = {state.bytes, state.size};
    struct merged_state merged = state_merge(&site->invocation->pool, text, none, none);

    /* A daemon that runs may be in the middle of adding one. */
    if (merged.bytes_passed_over && !site->has_daemon)
        errors_warn(&site->invocation->errors, NOWHERE,
                    "%s/%s ends in changes that were cut off or are damaged; the backup lacks them",
                    site->state_directory, state.name);
    return (struct set_file){state.name, .bytes = merged.text.bytes, .size = merged.text.size};
}

/* In the order in which a start looks. A save in between leaves the second one missing for a
 * moment. */
static bool take_state(const struct site *site, struct backup *backup)
{
    static const char *const names[] = {STATE_RESTORED, STATE_CURRENT, STATE_PREVIOUS};
    struct errors *errors = &site->invocation->errors;

    if (site->has_daemon)
        have_state_saved(site);
    for (size_t i = 0; i < COUNT_OF(names) && !errors->count; i++) {
        struct set_file state = site_read_state(site, names[i]);
        const char *fault = state.bytes ? backup_state_fault(&state) : NULL;

        if (fault)
            errors_warn(errors, NOWHERE, "%s/%s is passed over: %s", site->state_directory,
                        names[i], fault);
        if (state.bytes && !fault) {
            backup->state = with_its_changes(site, state);
            return true;
        }
    }
    if (!errors->count) {
        errors_add(errors, NOWHERE, "there is no saved state in %s", site->state_directory);
        errors_hint(errors, "--no-state takes the configuration alone");
    }
    return false;
}

/* A slip of the name must not cost a configuration, or a device its node. */
static bool may_overwrite(const char *path, struct errors *errors)
{
    struct stat status;
    char magic[2] = "";

    if (stat(path, &status) < 0 || (S_ISREG(status.st_mode) && status.st_size == 0))
        return true;

    FILE *file = S_ISREG(status.st_mode) ? fopen(path, "re") : NULL;
    bool is_gzip = file && fread(magic, sizeof magic, 1, file) && memcmp(magic, "\x1f\x8b", 2) == 0;

    if (file)
        fclose(file);
    if (!is_gzip)
        errors_add(errors, NOWHERE, "%s is there already, and is not an archive", path);
    return is_gzip;
}

static enum exit_status back_up(struct invocation *invocation)
{
    const char *path = invocation->arguments.items[0];
    struct errors *errors = &invocation->errors;
    bool to_output = strcmp(path, "-") == 0, with_state = !command_flag(invocation, "no-state");
    struct utsname machine = {0};
    struct site site;

    if (to_output && (invocation->json || isatty(STDOUT_FILENO)))
        return command_usage_error(invocation, "- is for a pipe, and does not go with --json");

    enum exit_status status = site_find(&site, invocation, false);

    if (status != EXIT_DONE)
        return status;
    uname(&machine);

    struct backup backup = {.host = print_safe_copy(&invocation->pool, machine.nodename),
                            .release = PACKAGE_VERSION,
                            .time = (double)time(NULL)};

    if (with_state && !site_needs_state_directory(&site)) {
        errors_hint(errors, "--no-state takes the configuration alone");
        return EXIT_REFUSED;
    }
    if ((!to_output && !may_overwrite(path, errors)) ||
        (with_state && !take_state(&site, &backup)) || !take_files(&site, &backup))
        return EXIT_REFUSED;

    struct set_file archive = backup_pack(&backup, &invocation->pool, errors);
    struct backup again;

    if (!archive.bytes || !backup_unpack(&again, &archive, &invocation->pool, errors))
        return EXIT_REFUSED;
    if (to_output)
        return fwrite(archive.bytes, archive.size, 1, stdout) ? EXIT_DONE : EXIT_REFUSED;
    if (!transaction_write_private(&invocation->pool, path, &archive, errors))
        return EXIT_REFUSED;
    if (invocation->json)
        print_json(json_pack("{s:b, s:I, s:b, s:o}", "ok", true, "files",
                             (json_int_t)again.files.files.count, "state", with_state, "errors",
                             errors_to_json(errors)));
    else
        print_line(&invocation->pool, "%s: %zu file%s of %s%s", path, again.files.files.count,
                   again.files.files.count == 1 ? "" : "s", site.configuration,
                   with_state ? ", and the state" : "");
    return EXIT_DONE;
}

static const struct flag flags[] = {
    {"no-state", NULL, "take the configuration alone"},
    SITE_FLAGS,
    {0},
};

const struct command command_backup = {
    .name = "backup",
    .usage = "FILE.tar.gz",
    .summary = "put the configuration and the state into one archive",
    .help = "Takes every file that the configuration reads, with the settings, totals and\n"
            "other saved state. The daemon may be running. - is standard output.\n\n"
            "  sudo regelctl backup kiln-2025-03-30.tar.gz\n",
    .fewest = 1,
    .most = 1,
    .flags = flags,
    .run = back_up,
};
