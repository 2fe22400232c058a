/* SPDX-License-Identifier: MIT */
/* regelctl export: reads its flags, and runs the sinks that they ask for. */
#include "base/log.h"
#include "base/nanoseconds.h"
#include "base/text.h"
#include "base/text_file.h"
#include "ctl/common/command.h"
#include "ctl/export/http.h"
#include "ctl/export/mqtt.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define METRICS_PORT 9502
#define MQTT_PORT 1883
#define MQTT_TLS_PORT 8883
#define SHORTEST_INTERVAL (10 * NS_PER_MS)
#define LONGEST_NAME 256

static volatile sig_atomic_t stopping;

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static bool is_plain_text(struct pool *pool, const char *text)
{
    char *printable = pool_strdup(pool, text);

    text_make_printable(printable);
    return *text && strlen(text) <= LONGEST_NAME && strcmp(printable, text) == 0;
}

static void read_patterns(struct invocation *invocation, struct scrape_source *source)
{
    ARRAY_FOR_EACH (argument, invocation->arguments) {
        if (!is_plain_text(&invocation->pool, *argument))
            command_usage_error(invocation, "'%s' is neither a name nor a pattern", *argument);
        ARRAY_PUSH(&invocation->pool, source->patterns, *argument);
    }
}

static void read_listen(struct invocation *invocation, struct tcp_endpoint *endpoint)
{
    const char *given = command_flag(invocation, "listen"), *host = "localhost";

    endpoint->port = METRICS_PORT;
    if ((given && !tcp_split_host_and_port(&invocation->pool, given, &host, &endpoint->port)) ||
        !ip_parse(host, &endpoint->address))
        command_usage_error(invocation,
                            "--listen takes an IP address and a port, such as 0.0.0.0:9502");
}

/* No message repeats the address, in case there is a password in it. */
static void read_broker(struct invocation *invocation, struct mqtt_options *mqtt)
{
    const char *url = command_flag(invocation, "mqtt");

    mqtt->tls = !starts_with(url, "mqtt://");
    mqtt->port = mqtt->tls ? MQTT_TLS_PORT : MQTT_PORT;
    if (!mqtt->tls || starts_with(url, "mqtts://"))
        url = strchr(url, ':') + strlen("://");
    if (strchr(url, '@'))
        command_usage_error(invocation,
                            "all users can read a command line, so give the broker's user and "
                            "password with --mqtt-user and --mqtt-password-file");
    else if (!tcp_split_host_and_port(&invocation->pool, url, &mqtt->host, &mqtt->port) ||
             !mqtt->host)
        command_usage_error(invocation,
                            "--mqtt takes HOST[:PORT], or without TLS mqtt://HOST[:PORT]");
}

static void read_topic(struct invocation *invocation, struct mqtt_options *mqtt)
{
    char host[HOST_NAME_MAX + 1] = "";

    gethostname(host, HOST_NAME_MAX);
    mqtt->topic = command_flag(invocation, "mqtt-topic");
    if (!mqtt->topic)
        mqtt->topic = pool_printf(&invocation->pool, "regel/%s", host);
    if (!is_plain_text(&invocation->pool, mqtt->topic) || strpbrk(mqtt->topic, "+#") ||
        mqtt->topic[strlen(mqtt->topic) - 1] == '/')
        command_usage_error(invocation,
                            "--mqtt-topic takes the start of a topic, such as site/oven1");
}

static void read_mqtt(struct invocation *invocation, struct mqtt_options *mqtt)
{
    const char *interval = command_flag(invocation, "mqtt-interval");

    *mqtt = (struct mqtt_options){.user = command_flag(invocation, "mqtt-user"),
                                  .ca = command_flag(invocation, "mqtt-ca"),
                                  .certificate = command_flag(invocation, "mqtt-cert"),
                                  .key = command_flag(invocation, "mqtt-key"),
                                  .interval = NS_PER_S};
    read_broker(invocation, mqtt);
    read_topic(invocation, mqtt);
    if (interval && command_read_time(invocation, interval, &mqtt->interval) &&
        mqtt->interval < SHORTEST_INTERVAL)
        command_usage_error(invocation, "--mqtt-interval must be at least 10ms");
    if (!mqtt->certificate != !mqtt->key)
        command_usage_error(invocation, "--mqtt-cert and --mqtt-key go together");
    if (!mqtt->tls && (mqtt->ca || mqtt->certificate))
        command_usage_error(invocation, "certificates are for TLS, which mqtt:// switches off");
    if (!mqtt->user && command_flag(invocation, "mqtt-password-file"))
        command_usage_error(invocation, "--mqtt-password-file needs --mqtt-user");
}

static void read_mqtt_files(struct invocation *invocation, struct mqtt_options *mqtt)
{
    const char *const files[] = {mqtt->ca, mqtt->certificate, mqtt->key};
    const char *path = command_flag(invocation, "mqtt-password-file");
    struct pool *pool = &invocation->pool;
    char *password = path ? text_file_read(pool, path, NOWHERE, &invocation->errors) : NULL;
    struct in6_addr address;

    for (size_t i = 0; i < COUNT_OF(files); i++)
        if (files[i])
            text_file_read(pool, files[i], NOWHERE, &invocation->errors);
    if (!password)
        return;
    password[strcspn(password, "\n")] = '\0';
    mqtt->password = password;
    if (!*password)
        errors_add(&invocation->errors, (struct place){path, 1}, "there is no password");
    else if (!mqtt->tls && !(ip_parse(mqtt->host, &address) && ip_is_loopback(&address)))
        log_message(LOG_WARNING, "MQTT: without TLS, the password is sent in the clear");
}

static void on_stop(UNUSED int number)
{
    stopping = true;
}

/* The signals are blocked while the HTTP thread starts, so that they interrupt this one. */
static void serve(struct invocation *invocation, const struct scrape_source *source,
                  const struct tcp_endpoint *listen, const struct mqtt_options *mqtt)
{
    sigset_t ours, before;

    signal(SIGPIPE, SIG_IGN);
    sigaction(SIGTERM, &(struct sigaction){.sa_handler = on_stop}, NULL);
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_stop}, NULL);
    sigfillset(&ours);
    pthread_sigmask(SIG_BLOCK, &ours, &before);
    /* Before there are two threads to do it. */
    json_object_seed(0);

    struct http_sink *http =
        listen ? http_start(source, listen, &invocation->pool, &invocation->errors) : NULL;

    while (http && !mqtt && !stopping)
        sigsuspend(&before);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (mqtt && (http || !listen))
        mqtt_run(source, mqtt, &stopping, &invocation->errors);
    http_stop(http);
}

static enum exit_status run(struct invocation *invocation)
{
    struct scrape_source source = {invocation->socket};
    bool publishes = command_flag(invocation, "mqtt"),
         listens = !publishes || command_flag(invocation, "listen");
    struct tcp_endpoint endpoint;
    struct mqtt_options mqtt;

    ARRAY_FOR_EACH (flag, invocation->flags)
        if (!publishes && starts_with(flag->name, "mqtt-"))
            return command_usage_error(invocation, "--%s needs --mqtt", flag->name);
    read_patterns(invocation, &source);
    read_listen(invocation, &endpoint);
    if (publishes)
        read_mqtt(invocation, &mqtt);
    if (invocation->errors.count)
        return EXIT_USAGE;
    if (publishes)
        read_mqtt_files(invocation, &mqtt);
    if (invocation->errors.count == 0)
        serve(invocation, &source, listens ? &endpoint : NULL, publishes ? &mqtt : NULL);
    return invocation->errors.count ? EXIT_REFUSED : EXIT_DONE;
}

static const struct flag flags[] = {
    {"listen", "[IP:]PORT", "serve /metrics there; the IP is 127.0.0.1"},
    {"mqtt", "HOST[:PORT]", "publish over TLS; mqtt://HOST is without"},
    {"mqtt-topic", "PREFIX", "unique to this box; else regel/HOSTNAME"},
    {"mqtt-interval", "TIME", "between rounds of messages; else 1s"},
    {"mqtt-user", "NAME", "log in as this user"},
    {"mqtt-password-file", "FILE", "its first line is the password"},
    {"mqtt-ca", "FILE", "trust these authorities, not the system's"},
    {"mqtt-cert", "FILE", "a client certificate, in PEM"},
    {"mqtt-key", "FILE", "its key, with no passphrase"},
    {0},
};

const struct command command_export = {
    .name = "export",
    .usage = "[NAME|GLOB]...",
    .summary = "serve Prometheus metrics, and publish to MQTT",
    .help = "Exports the named signals and the alarms, and as metrics also the health of\n"
            "tasks and devices. It only reads, and runs until it is stopped, through\n"
            "restarts of the daemon and the broker. With neither --listen nor --mqtt it\n"
            "serves http://127.0.0.1:9502/metrics. regel-export.service runs it in a sandbox.\n\n"
            "The topics are PREFIX/status, PREFIX/alarms and PREFIX/signals/LOOP.BLOCK.PIN.\n\n"
            "  regelctl export oven.temp '*.sp'\n"
            "  regelctl export oven.temp --listen 0.0.0.0:9502 --mqtt broker.example\n",
    .most = ANY_NUMBER,
    .flags = flags,
    .run = run,
};
