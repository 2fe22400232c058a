/* SPDX-License-Identifier: MIT */
/* Reads regel-web's flags, and refuses to open the plant to a network by accident. */
#include "web/command_line.h"

#include "base/duration.h"
#include "base/nanoseconds.h"
#include "base/text_file.h"
#include "client/flags.h"
#include "history/store/store.h"

#include <limits.h>
#include <string.h>
#include <unistd.h>

#define DEFAULT_PORT 8502
#define DEFAULT_LOGIN_TIME "12h"
#define LONGEST_LOGIN_TIME (366 * NS_PER_DAY)

static const char help[] =
    "Usage: regel-web [--listen [IP:]PORT] [OPTION]...\n\n"
    "Serves the operator's screen of a running regeld. Anybody on this machine may\n"
    "look; to change something takes a login, which regelctl user add makes.\n\n"
    "  --listen [IP:]PORT  by default 127.0.0.1:8502. Any other IP needs TLS, and a\n"
    "                      login even to look\n"
    "  --tls-cert FILE     the certificate, in PEM\n"
    "  --tls-key FILE      its key, with no passphrase\n"
    "  --host NAME         a further name by which browsers call it\n"
    "  --users FILE        else $REGEL_USERS or " USERS_FILE "\n"
    "  --login-time TIME   after which a login ends; by default " DEFAULT_LOGIN_TIME "\n"
    "  --require-login     to look, also on this machine\n"
    "  --allow-anonymous   let anybody on the network look\n"
    "  --allow-plain-http  send passwords over the network in the clear\n"
    "  --history DIR       else $REGEL_HISTORY or " STORE_DIRECTORY "\n"
    "  --socket PATH       the daemon's; else $REGEL_SOCKET or " DEFAULT_SOCKET "\n"
    "  --help, --version\n";

enum flag {
    LISTEN,
    TLS_CERT,
    TLS_KEY,
    HOST,
    USERS,
    LOGIN_TIME,
    REQUIRE_LOGIN,
    ALLOW_ANONYMOUS,
    ALLOW_PLAIN_HTTP,
    HISTORY,
    SOCKET,
    HELP,
    VERSION_FLAG,
    FLAGS
};

static const struct option flags[FLAGS + 1] = {
    [LISTEN] = {"listen", required_argument},
    [TLS_CERT] = {"tls-cert", required_argument},
    [TLS_KEY] = {"tls-key", required_argument},
    [HOST] = {"host", required_argument},
    [USERS] = {"users", required_argument},
    [LOGIN_TIME] = {"login-time", required_argument},
    [REQUIRE_LOGIN] = {"require-login"},
    [ALLOW_ANONYMOUS] = {"allow-anonymous"},
    [ALLOW_PLAIN_HTTP] = {"allow-plain-http"},
    [HISTORY] = {"history", required_argument},
    [SOCKET] = {"socket", required_argument},
    [HELP] = {"help"},
    [VERSION_FLAG] = {"version"},
};

struct reader {
    struct site *site;
    struct pool *pool;
    struct errors *errors;
    const char *given[FLAGS]; /* "" for one that takes no value */
    size_t host_count;
};

static void add_host(struct reader *reader, const char *text)
{
    const char *name = NULL;

    if (!tcp_split_host_and_port(reader->pool, text, &name, &(int){0}) || !name)
        errors_add(reader->errors, NOWHERE, "--host takes a name such as oven.example: not '%s'",
                   text);
    else if (reader->host_count == SITE_MOST_HOSTS)
        errors_add(reader->errors, NOWHERE, "--host takes up to %d names", SITE_MOST_HOSTS);
    else
        reader->site->hosts[reader->host_count++] = name;
}

static void read_flags(struct reader *reader, int argc, char **argv)
{
    const char *value;

    for (int flag; (flag = flags_next(argc, argv, flags, &value, reader->errors)) >= 0;) {
        reader->given[flag] = value;
        if (flag == HOST)
            add_host(reader, value);
    }
}

static void read_tls(struct reader *reader)
{
    if (!reader->given[TLS_CERT] != !reader->given[TLS_KEY]) {
        errors_add(reader->errors, NOWHERE, "--tls-cert and --tls-key go together");
    } else if (reader->given[TLS_CERT]) {
        reader->site->certificate =
            text_file_read(reader->pool, reader->given[TLS_CERT], NOWHERE, reader->errors);
        reader->site->key =
            text_file_read(reader->pool, reader->given[TLS_KEY], NOWHERE, reader->errors);
    }
}

/* On loopback, a --host means that a proxy brings the network's requests. */
static void decide_access(struct reader *reader)
{
    struct site *site = reader->site;
    bool is_local = ip_is_loopback(&site->endpoint.address);
    char own_name[HOST_NAME_MAX + 1] = "";

    if (reader->given[REQUIRE_LOGIN] && reader->given[ALLOW_ANONYMOUS])
        errors_add(reader->errors, NOWHERE, "--require-login does not go with --allow-anonymous");
    if (!is_local && !site->certificate && !reader->given[ALLOW_PLAIN_HTTP]) {
        errors_add(reader->errors, NOWHERE, "at %s passwords would cross the network in the clear",
                   ENDPOINT_TEXT(&site->endpoint));
        errors_hint(reader->errors, "give --tls-cert and --tls-key, or say --allow-plain-http");
    }
    site->needs_login = reader->given[REQUIRE_LOGIN] ||
                        ((!is_local || reader->host_count) && !reader->given[ALLOW_ANONYMOUS]);
    if (!is_local && gethostname(own_name, sizeof own_name - 1) == 0)
        site->hosts[reader->host_count] = pool_strdup(reader->pool, own_name);
}

struct command_line command_line_read(int argc, char **argv, struct site *site, struct pool *pool,
                                      struct errors *errors)
{
    struct reader reader = {site, pool, errors, {[LOGIN_TIME] = DEFAULT_LOGIN_TIME}};
    int64_t *lifetime = &site->sessions.lifetime;

    read_flags(&reader, argc, argv);
    if (reader.given[HELP] || reader.given[VERSION_FLAG]) {
        fputs(reader.given[HELP] ? help : "regel-web " PACKAGE_VERSION "\n", stdout);
        return (struct command_line){.is_done = true};
    }
    if (!duration_parse(reader.given[LOGIN_TIME], lifetime) || *lifetime < NS_PER_S ||
        *lifetime > LONGEST_LOGIN_TIME)
        errors_add(errors, NOWHERE, "--login-time takes from 1s to 366d, with a unit");
    site->endpoint = flags_listen(reader.given[LISTEN], DEFAULT_PORT, errors);
    read_tls(&reader);
    if (errors->count == 0)
        decide_access(&reader);
    return (struct command_line){varlink_socket_path(reader.given[SOCKET]),
                                 users_path(reader.given[USERS]),
                                 store_directory(reader.given[HISTORY])};
}
