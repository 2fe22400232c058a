/* SPDX-License-Identifier: MIT */
/* Packs and unpacks backups. Their manifest has the checksums, as libarchive ignores gzip's. */
#include "ctl/files/archive.h"

#include "base/state_format.h"
#include "base/text_file.h"
#include "base/varlink.h"
#include "ctl/files/install.h"

#include <archive.h>
#include <archive_entry.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define MANIFEST "manifest.json"
#define FORMAT "regel-backup"
#define VERSION_OF_FORMAT 1

#define MOST_MEMBERS 20000
#define MOST_BYTES (2 * TEXT_FILE_LIMIT)

const char *backup_state_fault(const struct set_file *state)
{
    return state->size ? state_text_fault((struct state_text){state->bytes, state->size})
                       : "it is empty";
}

static double checksum(const struct set_file *file)
{
    return (double)crc32_z(0, (const Bytef *)file->bytes, file->size);
}

/* Adds the file to the members. Returns its entry in the manifest. */
static json_t *add_member(struct file_set *members, const char *member, const struct set_file *file)
{
    file_set_put(members, member, file->bytes, file->size);
    return json_pack("{s:s, s:s, s:I}", "name", file->name, "member", member, "crc32",
                     (json_int_t)checksum(file));
}

static bool list_members(const struct backup *backup, struct file_set *members)
{
    struct pool *pool = members->pool;
    json_t *files = json_array();
    bool whole = true;

    file_set_put(members, MANIFEST, "", 0);
    ARRAY_FOR_EACH (file, backup->files.files) {
        if (!file->bytes)
            continue;

        const char *plain = install_plain_name(pool, file->name),
                   *member = plain ? pool_printf(pool, "configuration/%s", plain) : NULL;

        if (!member || (file_set_find(members, member) &&
                        !set_files_equal(file_set_find(members, member), file)))
            member =
                pool_printf(pool, "outside/%zu/%s", json_array_size(files), basename(file->name));
        whole &= json_array_append_new(files, add_member(members, member, file)) == 0;
    }

    json_t *manifest = json_pack(
        "{s:s, s:i, s:s, s:s, s:f, s:s?, s:o, s:o?}", "format", FORMAT, "version",
        VERSION_OF_FORMAT, "release", backup->release, "host", backup->host, "time", backup->time,
        "main", backup->files.main, "files", files, "state",
        backup->state.bytes ? add_member(members, "state/" STATE_CURRENT, &backup->state) : NULL);
    char *text = whole ? json_dumps(manifest, JSON_INDENT(2)) : NULL;

    if (text)
        file_set_put(members, MANIFEST, pool_printf(pool, "%s\n", text), strlen(text) + 1);
    whole = text;
    free(text);
    json_decref(manifest);
    return whole;
}

static bool write_member(struct archive *archive, const struct set_file *member, double time)
{
    struct archive_entry *entry = archive_entry_new();

    if (!entry)
        return false;
    archive_entry_copy_pathname(entry, member->name);
    archive_entry_set_mode(entry, AE_IFREG | 0644);
    archive_entry_set_size(entry, (la_int64_t)member->size);
    archive_entry_set_mtime(entry, (time_t)time, 0);

    bool written =
        archive_write_header(archive, entry) == ARCHIVE_OK &&
        archive_write_data(archive, member->bytes, member->size) == (la_ssize_t)member->size;

    archive_entry_free(entry);
    return written;
}

struct set_file backup_pack(const struct backup *backup, struct pool *pool, struct errors *errors)
{
    struct file_set members = {pool};
    struct set_file packed = {"the new archive"};
    size_t room = 0;

    if (!list_members(backup, &members)) {
        errors_add(errors, NOWHERE, "the name of a file is not UTF-8 text");
        return packed;
    }
    /* Ample for headers with long names, and for data that does not shrink. */
    ARRAY_FOR_EACH (member, members.files)
        room += member->size + member->size / 100 + strlen(member->name) + 4096;

    char *bytes = pool_alloc(pool, room + 1, 1);
    struct archive *archive = archive_write_new();
    bool written = archive && archive_write_add_filter_gzip(archive) == ARCHIVE_OK &&
                   archive_write_set_format_gnutar(archive) == ARCHIVE_OK &&
                   archive_write_open_memory(archive, bytes, room, &packed.size) == ARCHIVE_OK;

    ARRAY_FOR_EACH (member, members.files)
        written = written && write_member(archive, member, backup->time);
    if (written && archive_write_close(archive) == ARCHIVE_OK)
        packed.bytes = bytes;
    else
        errors_add(errors, NOWHERE, "cannot make the archive");
    archive_write_free(archive);
    return packed;
}

struct unpacking {
    struct archive *archive;
    struct file_set members;
    const char *fault;
};

/* Returns NULL, or what is wrong. */
static const char *read_member(struct unpacking *unpacking, struct archive_entry *entry,
                               size_t *room)
{
    struct pool *pool = unpacking->members.pool;
    const char *name = archive_entry_pathname(entry);
    la_int64_t size = archive_entry_size(entry);

    if (size < 0 || (uint64_t)size > *room)
        return "it holds too much";
    *room -= (size_t)size;
    if (archive_entry_filetype(entry) == AE_IFDIR)
        return NULL;
    if (!name || archive_entry_filetype(entry) != AE_IFREG || archive_entry_hardlink(entry))
        return pool_printf(pool, "%s is not a regular file", name ? name : "a member");
    name += strncmp(name, "./", 2) == 0 ? 2 : 0;
    if (strlen(name) > PATH_MAX || file_set_find(&unpacking->members, name))
        return pool_printf(pool, "%.200s is in it twice, or has too long a name", name);

    char *bytes = pool_alloc(pool, (size_t)size + 1, 1);

    file_set_put(&unpacking->members, name, bytes, (size_t)size);
    return archive_read_data(unpacking->archive, bytes, (size_t)size) == size
               ? NULL
               : "it is cut short or damaged";
}

static void read_members(void *context)
{
    struct unpacking *unpacking = context;
    struct archive_entry *entry;
    size_t room = MOST_BYTES;

    for (int count = 0; !unpacking->fault; count++) {
        int result = archive_read_next_header(unpacking->archive, &entry);

        if (result == ARCHIVE_EOF)
            return;
        unpacking->fault = result < ARCHIVE_WARN || result == ARCHIVE_RETRY
                               ? "it is cut short or damaged"
                           : count == MOST_MEMBERS ? "it holds too many files"
                                                   : read_member(unpacking, entry, &room);
    }
}

static const char *take_member(struct file_set *members, const json_t *entry, struct set_file *file)
{
    struct set_file *member = file_set_find(members, member_text(entry, "member"));

    if (!member)
        return pool_printf(members->pool, "%s is missing", member_text(entry, "member"));
    if (checksum(member) != member_number(entry, "crc32"))
        return pool_printf(members->pool, "%s is damaged, or was edited", member->name);
    member->was_read = true;
    *file = *member;
    return NULL;
}

static const char *read_manifest(struct backup *backup, struct file_set *members,
                                 const json_t *manifest)
{
    struct pool *pool = members->pool;
    const json_t *files = json_object_get(manifest, "files"),
                 *state = json_object_get(manifest, "state");
    const char *fault = NULL;
    struct set_file file = {0};
    size_t total = 0;

    if (strcmp(member_text(manifest, "format"), FORMAT) != 0)
        return "it has no " MANIFEST " of Regel's";
    if (member_number(manifest, "version") != VERSION_OF_FORMAT)
        return "a later release wrote it";
    *backup = (struct backup){
        {pool, "", "", pool_strdup(pool, json_string_value(json_object_get(manifest, "main")))},
        .host = pool_strdup(pool, member_text(manifest, "host")),
        .release = pool_strdup(pool, member_text(manifest, "release")),
        .time = member_number(manifest, "time")};
    for (size_t i = 0; i < json_array_size(files); i++) {
        if ((fault = take_member(members, json_array_get(files, i), &file)))
            return fault;
        if ((total += file.size) > MOST_BYTES || i == MOST_MEMBERS)
            return "it holds too much";
        file_set_put(&backup->files, member_text(json_array_get(files, i), "name"), file.bytes,
                     file.size);
    }
    if (json_is_object(state) && (fault = take_member(members, state, &backup->state)))
        return fault;
    if (backup->state.bytes && (fault = backup_state_fault(&backup->state)))
        return pool_printf(pool, "its state cannot be used: %s", fault);
    ARRAY_FOR_EACH (member, members->files)
        if (!member->was_read && strcmp(member->name, MANIFEST) != 0)
            return pool_printf(pool, "%s is not in its manifest", member->name);
    return NULL;
}

bool backup_unpack(struct backup *backup, const struct set_file *archive, struct pool *pool,
                   struct errors *errors)
{
    struct unpacking unpacking = {archive_read_new(), {pool}};

    if (!unpacking.archive || archive_read_support_filter_gzip(unpacking.archive) != ARCHIVE_OK ||
        archive_read_support_format_tar(unpacking.archive) != ARCHIVE_OK ||
        archive_read_open_memory(unpacking.archive, archive->bytes, archive->size) != ARCHIVE_OK)
        unpacking.fault = "it is not a whole .tar.gz";
    else if (!pool_try(read_members, &unpacking))
        unpacking.fault = "out of memory";
    archive_read_free(unpacking.archive);

    const struct set_file *text = file_set_find(&unpacking.members, MANIFEST);
    json_t *manifest = text && !unpacking.fault && text->size <= TEXT_FILE_LIMIT / 8
                           ? json_loadb(text->bytes, text->size, JSON_REJECT_DUPLICATES, NULL)
                           : NULL;
    const char *fault =
        unpacking.fault ? unpacking.fault : read_manifest(backup, &unpacking.members, manifest);

    json_decref(manifest);
    if (fault)
        errors_add(errors, NOWHERE, "%s is no usable backup: %s", archive->name, fault);
    return !fault;
}
