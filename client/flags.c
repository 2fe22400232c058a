/* SPDX-License-Identifier: MIT */
/* Turns what getopt finds wrong into errors with a hint. */
#include "client/flags.h"

#include <errno.h>

int flags_next(int argc, char **argv, const struct option *flags, const char **value,
               struct errors *errors)
{
    opterr = 0;

    int index = 0, result = getopt_long(argc, argv, ":", flags, &index);

    if (result == 0) {
        *value = optarg ? optarg : "";
        return index;
    }
    if (result != -1)
        errors_add(errors, NOWHERE, result == ':' ? "%s needs a value" : "there is no option %s",
                   argv[optind - 1]);
    else if (optind < argc)
        errors_add(errors, NOWHERE, "'%s' is not an option", argv[optind]);
    else
        return -1;
    errors_hint(errors, "see %s --help", program_invocation_short_name);
    return -1;
}

struct tcp_endpoint flags_listen(const char *given, int default_port, struct errors *errors)
{
    struct tcp_endpoint endpoint = {.port = default_port};
    const char *host = "localhost";

    if ((given && !tcp_split_host_and_port(&errors->pool, given, &host, &endpoint.port)) ||
        !ip_parse(host, &endpoint.address))
        errors_add(errors, NOWHERE, "--listen takes an IP address and a port, such as 0.0.0.0:%d",
                   default_port);
    return endpoint;
}
