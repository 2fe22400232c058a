/* SPDX-License-Identifier: MIT */
/* Reads regel-opcua's flags. None of them opens the plant to a network without a login. */
#include "opcua/command_line.h"

#include "base/duration.h"
#include "base/nanoseconds.h"
#include "client/flags.h"
#include "history/store/store.h"
#include "users/users.h"

#include <string.h>

#define DEFAULT_PORT 4840
#define DEFAULT_TIMEOUT "2s"
#define LONGEST_TIMEOUT (60 * NS_PER_S)
#define HOST_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789.-_"

static const char help[] =
    "Usage: regel-opcua [--listen [IP:]PORT] [--writable] [OPTION]...\n\n"
    "Serves the signals, alarms and history of a running regeld over OPC UA.\n\n"
    "  --listen [IP:]PORT  by default 127.0.0.1:4840, where anybody may read. On any\n"
    "                      other IP, clients must sign, encrypt and log in\n"
    "  --writable          let users set and acknowledge; regelctl user add makes one\n"
    "  --users FILE        else $REGEL_USERS or " USERS_FILE "\n"
    "  --dir DIR           keeps the certificate that it makes; by default\n"
    "                      " DEFAULT_DIRECTORY "\n"
    "  --host NAME         the name or IP address that clients call, for that certificate\n"
    "  --cert FILE         a certificate of your own, in DER or PEM\n"
    "  --key FILE          its key, with no passphrase\n"
    "  --trust DIR         admit only the clients whose certificates or CAs are there\n"
    "  --timeout TIME      after which a silent daemon is lost; by default " DEFAULT_TIMEOUT "\n"
    "  --history DIR       else $REGEL_HISTORY or " STORE_DIRECTORY "\n"
    "  --socket PATH       the daemon's; else $REGEL_SOCKET or " DEFAULT_SOCKET "\n"
    "  --help, --version\n";

enum flag {
    LISTEN,
    WRITABLE,
    USERS,
    DIRECTORY,
    HOST,
    CERT,
    KEY,
    TRUST,
    TIMEOUT,
    HISTORY,
    SOCKET,
    HELP,
    VERSION_FLAG,
    FLAGS
};

static const struct option flags[FLAGS + 1] = {
    [LISTEN] = {"listen", required_argument},
    [WRITABLE] = {"writable"},
    [USERS] = {"users", required_argument},
    [DIRECTORY] = {"dir", required_argument},
    [HOST] = {"host", required_argument},
    [CERT] = {"cert", required_argument},
    [KEY] = {"key", required_argument},
    [TRUST] = {"trust", required_argument},
    [TIMEOUT] = {"timeout", required_argument},
    [HISTORY] = {"history", required_argument},
    [SOCKET] = {"socket", required_argument},
    [HELP] = {"help"},
    [VERSION_FLAG] = {"version"},
};

struct command_line command_line_read(int argc, char **argv, struct errors *errors)
{
    const char *given[FLAGS] = {[TIMEOUT] = DEFAULT_TIMEOUT}, *value;
    int64_t timeout = 0;

    for (int flag; (flag = flags_next(argc, argv, flags, &value, errors)) >= 0;) {
        given[flag] = value;
        if (flags[flag].has_arg && !*value)
            errors_add(errors, NOWHERE, "--%s needs a value", flags[flag].name);
    }
    if (given[HELP] || given[VERSION_FLAG]) {
        fputs(given[HELP] ? help : "regel-opcua " PACKAGE_VERSION "\n", stdout);
        return (struct command_line){.is_done = true};
    }
    if (!duration_parse(given[TIMEOUT], &timeout) || timeout == 0 || timeout % NS_PER_S ||
        timeout > LONGEST_TIMEOUT)
        errors_add(errors, NOWHERE, "--timeout takes whole seconds, from 1s to 60s");
    if (!given[CERT] != !given[KEY])
        errors_add(errors, NOWHERE, "--cert and --key go together");
    if (given[HOST] && given[HOST][strspn(given[HOST], HOST_CHARACTERS)])
        errors_add(errors, NOWHERE,
                   "--host takes a name such as oven.example, or an IPv4 address: not '%s'",
                   given[HOST]);

    struct tcp_endpoint endpoint = flags_listen(given[LISTEN], DEFAULT_PORT, errors);

    return (struct command_line){
        .endpoint = endpoint,
        .is_local = ip_is_loopback(&endpoint.address),
        .is_writable = given[WRITABLE],
        .timeout_s = (int)(timeout / NS_PER_S),
        .socket = varlink_socket_path(given[SOCKET]),
        .users = users_path(given[USERS]),
        .history = store_directory(given[HISTORY]),
        .directory = given[DIRECTORY],
        .certificate = given[CERT],
        .key = given[KEY],
        .host = given[HOST],
        .trust = given[TRUST],
    };
}
