/* SPDX-License-Identifier: MIT */
/*
 * Publishes the present to an MQTT broker, and never a backlog. Each connection starts afresh, and
 * a round of messages begins only when the last has left, so at most one round is ever queued.
 * Subscribers depend on these topics and payloads, so they never change.
 */
#include "ctl/export/mqtt.h"

#ifdef HAVE_MOSQUITTO

#include "base/text.h"
#include "base/varlink.h"
#include "ctl/common/value.h"
#include "os/clock.h"

#include <mosquitto.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/time.h>

#define KEEPALIVE_S 20
#define CONNECT_TIMEOUT_S 10
#define LONGEST_WAIT_MS 250
#define FIRST_RETRY (250 * NS_PER_MS)
#define LONGEST_RETRY (8 * NS_PER_S)

struct publisher {
    const struct scrape_source *source;
    const struct mqtt_options *options;
    const volatile sig_atomic_t *stopping;
    struct sink_error daemon_error, broker_error;
};

struct session {
    struct publisher *publisher;
    struct mosquitto *broker;
    bool connected;
    bool may_lack_tls; /* nothing has shown that the broker speaks TLS */
    char fault[256];   /* the first; it ends the session */
    size_t unsent;

    /* What the broker was last told, or NULL. */
    const char *status;
    json_t *alarms, *signals;
};

static void fail(struct session *session, const char *why)
{
    if (!*session->fault)
        snprintf(session->fault, sizeof session->fault, "%s", why);
}

static bool check(struct session *session, int result)
{
    if (result != MOSQ_ERR_SUCCESS)
        fail(session, result == MOSQ_ERR_ERRNO && errno == EINTR ? "it does not answer"
                      : result == MOSQ_ERR_EAI                   ? "its name cannot be looked up"
                                                                 : mosquitto_strerror(result));
    return result == MOSQ_ERR_SUCCESS;
}

static void on_connect(UNUSED struct mosquitto *broker, void *context, int code)
{
    struct session *session = context;

    session->connected = code == 0;
    session->may_lack_tls = false;
    if (code)
        fail(session, mosquitto_connack_string(code));
    else
        sink_error_note(&session->publisher->broker_error, "MQTT", "", "connected to the broker");
}

static void on_publish(UNUSED struct mosquitto *broker, void *session, UNUSED int id)
{
    ((struct session *)session)->unsent--;
}

/* Only here does the library say what is wrong with a certificate. */
static void on_log(UNUSED struct mosquitto *broker, void *context, int level, const char *text)
{
    struct session *session = context;

    if (level != MOSQ_LOG_ERR)
        return;
    fail(session, text);
    /* Giving up TLS is no remedy for a broker that cannot be trusted. */
    if (strstr(text, "certificate") || strstr(text, "verif") || strstr(text, "alert"))
        session->may_lack_tls = false;
}

/* NULL without memory. */
static char *topic_of(const struct session *session, const char *branch, const char *leaf)
{
    char *topic;

    return asprintf(&topic, "%s/%s%s", session->publisher->options->topic, branch, leaf) < 0
               ? NULL
               : topic;
}

/* What is retained is sent only when it changes, and so must be confirmed. */
static void publish(struct session *session, const char *branch, const char *leaf, const char *text,
                    bool retain)
{
    char *topic = topic_of(session, branch, leaf);

    session->unsent++;
    check(session, topic && text
                       ? mosquitto_publish(session->broker, NULL, topic, (int)strlen(text), text,
                                           retain ? 1 : 0, retain)
                       : MOSQ_ERR_NOMEM);
    free(topic);
}

/* Releases the payload. */
static void publish_json(struct session *session, const char *branch, const char *leaf,
                         json_t *payload, bool retain)
{
    char *text = json_dumps(payload, JSON_COMPACT | JSON_REAL_PRECISION(15));

    publish(session, branch, leaf, text, retain);
    free(text);
    json_decref(payload);
}

/* A bad signal's last value is withheld, for the subscriber that overlooks the quality. */
static json_t *signal_payload(const json_t *signal, const struct scrape *scrape)
{
    json_t *payload = json_deep_copy(signal);

    if (!value_is_good(signal)) {
        json_object_set_new(payload, "value", json_null());
        json_object_del(payload, "word");
    }
    if (member_is_true(scrape->status, "simulating"))
        json_object_set_new(payload, "simulated", json_true());
    json_object_set_new(payload, "time", json_real(scrape->time));
    return payload;
}

static void publish_signals(struct session *session, const struct scrape *scrape)
{
    const char *name;
    json_t *signal;

    json_object_foreach (scrape->signals, name, signal)
        publish_json(session, "signals/", name, signal_payload(signal, scrape), false);
    /* One that has gone, alone or with the daemon, must not stay good on a dashboard. */
    json_object_foreach (session->signals, name, signal)
        if (!json_object_get(scrape->signals, name))
            publish_json(session, "signals/", name,
                         json_pack("{s:n, s:s, s:s, s:f}", "value", "quality", "bad", "reason",
                                   scrape->status ? "no_value" : "comm", "time", scrape->time),
                         false);
    json_decref(session->signals);
    session->signals = json_incref(scrape->signals);
}

static void publish_round(struct session *session)
{
    struct publisher *publisher = session->publisher;
    struct scrape scrape = scrape_take(publisher->source, "MQTT", &publisher->daemon_error);
    json_t *alarms = scrape.status ? json_object_get(scrape.status, "alarms") : json_null();
    const char *status = scrape.status ? "online" : "no_daemon";

    publish_signals(session, &scrape);
    if (!json_equal(alarms, session->alarms))
        publish_json(session, "alarms", "",
                     json_pack("{s:O, s:f}", "alarms", alarms, "time", scrape.time), true);
    /* Last, so that "online" vouches for the retained alarms. */
    if (!session->status || strcmp(status, session->status) != 0)
        publish(session, "status", "", status, true);
    json_decref(session->alarms);
    session->alarms = json_incref(alarms);
    session->status = status;
    scrape_free(&scrape);
}

/* Otherwise OpenSSL would ask the terminal. */
static int no_passphrase(UNUSED char *buffer, UNUSED int size, UNUSED int writing,
                         UNUSED void *data)
{
    return 0;
}

/* The library checks the certificate's chain and name unless it is told not to. */
static int set_tls(struct mosquitto *broker, const struct mqtt_options *options)
{
    int result = mosquitto_int_option(broker, MOSQ_OPT_TLS_USE_OS_CERTS, !options->ca);

    if (result != MOSQ_ERR_SUCCESS || (!options->ca && !options->certificate))
        return result;
    /* A client certificate is taken only along with some authority. */
    return mosquitto_tls_set(broker, options->ca, options->ca ? NULL : "/etc/ssl/certs",
                             options->certificate, options->key, no_passphrase);
}

/*
 * With the topic as its identity, a new connection ends the old one, whose will then comes first.
 */
static bool set_up(struct session *session)
{
    const struct mqtt_options *options = session->publisher->options;
    struct mosquitto *broker = session->broker = mosquitto_new(options->topic, true, session);
    char *will = topic_of(session, "status", "");
    bool ready = check(session, broker && will ? mosquitto_will_set(broker, will, strlen("offline"),
                                                                    "offline", 1, true)
                                               : MOSQ_ERR_NOMEM);

    free(will);
    if (!ready)
        return false;
    mosquitto_connect_callback_set(broker, on_connect);
    mosquitto_publish_callback_set(broker, on_publish);
    mosquitto_log_callback_set(broker, on_log);
    return check(session, mosquitto_username_pw_set(broker, options->user, options->password)) &&
           (!options->tls || check(session, set_tls(broker, options)));
}

static void interrupt(UNUSED int number)
{
}

/*
 * The library's connect() has no timeout, so a timer interrupts it, for each of a host's addresses.
 */
static void connect_to_broker(struct session *session)
{
    const struct mqtt_options *options = session->publisher->options;
    struct timeval timeout = {.tv_sec = CONNECT_TIMEOUT_S};

    sigaction(SIGALRM, &(struct sigaction){.sa_handler = interrupt}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){timeout, timeout}, NULL);
    check(session, mosquitto_connect(session->broker, options->host, options->port, KEEPALIVE_S));
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
}

static void converse(struct session *session)
{
    const struct publisher *publisher = session->publisher;
    int64_t due = clock_now(), give_up = due + CONNECT_TIMEOUT_S * NS_PER_S;

    while (!*session->fault && !*publisher->stopping) {
        int64_t now = clock_now(), wait_ms = LONGEST_WAIT_MS;

        if (!session->connected && now > give_up) {
            fail(session, "it does not answer");
        } else if (session->connected && session->unsent == 0 && now >= due) {
            publish_round(session);
            due += ((now - due) / publisher->options->interval + 1) * publisher->options->interval;
        }
        if (session->connected && session->unsent == 0)
            wait_ms = MIN(wait_ms, MAX(0, (due - clock_now()) / NS_PER_MS + 1));
        check(session, mosquitto_loop(session->broker, (int)wait_ms, 1));
    }
}

/* There is no goodbye even at an orderly stop, so the broker always publishes the will. */
static void run_session(struct publisher *publisher)
{
    struct session session = {publisher, .may_lack_tls = publisher->options->tls};
    char complaint[ERROR_TEXT_SIZE];

    if (set_up(&session))
        connect_to_broker(&session);
    converse(&session);
    snprintf(complaint, sizeof complaint, "no connection to %s port %d: %s%s",
             publisher->options->host, publisher->options->port, session.fault,
             session.may_lack_tls ? " (TLS was tried; for a broker without it, write mqtt://HOST)"
                                  : "");
    if (!*publisher->stopping)
        sink_error_note(&publisher->broker_error, "MQTT", complaint, "");
    mosquitto_destroy(session.broker);
    json_decref(session.alarms);
    json_decref(session.signals);
}

void mqtt_run(const struct scrape_source *source, const struct mqtt_options *options,
              const volatile sig_atomic_t *stopping, struct errors *errors)
{
    struct publisher publisher = {source, options, stopping, .broker_error = {"not connected"}};
    struct session dry_run = {&publisher};

    mosquitto_lib_init();
    if (!set_up(&dry_run))
        errors_add(errors, NOWHERE, "cannot set MQTT up: %s", dry_run.fault);
    mosquitto_destroy(dry_run.broker);
    for (int64_t pause = FIRST_RETRY; !*dry_run.fault && !*stopping;) {
        int64_t began = clock_now();

        run_session(&publisher);
        if (clock_now() - began > LONGEST_RETRY)
            pause = FIRST_RETRY;
        for (int64_t left = pause; left > 0 && !*stopping; left -= FIRST_RETRY)
            clock_sleep_until(clock_now() + FIRST_RETRY);
        pause = MIN(2 * pause, LONGEST_RETRY);
    }
    mosquitto_lib_cleanup();
}

#else

void mqtt_run(UNUSED const struct scrape_source *source, UNUSED const struct mqtt_options *options,
              UNUSED const volatile sig_atomic_t *stopping, struct errors *errors)
{
    errors_add(errors, NOWHERE, "this regelctl was built without libmosquitto, which MQTT needs");
    errors_hint(errors, "install it and configure with --with-mosquitto");
}

#endif
