/* SPDX-License-Identifier: MIT */
/* regel-web: starts the server, and keeps the overview up to date until it is told to stop. */
#include "base/log.h"
#include "base/nanoseconds.h"
#include "base/text_file.h"
#include "web/command_line.h"
#include "web/http/server.h"

#include <stdlib.h>
#include <unistd.h>

#define EXIT_USAGE 2
#define READ_TIMEOUT_S 5
#define CHANGE_TIMEOUT_S 30
#define UPKEEP_PAUSE (200 * NS_PER_MS)
#define DYGRAPHS_FILE "/usr/share/javascript/dygraphs/dygraph.min.js"

struct run {
    int argc;
    char **argv;
    struct site site;
    struct pool pool;
    struct errors errors;
    int status;
};

static void open_site(struct site *site, const struct command_line *given)
{
    struct plant *plant = &site->plant;

    link_open(&plant->link,
              (struct link_options){given->socket, "web", READ_TIMEOUT_S, CHANGE_TIMEOUT_S});
    cache_open(&plant->cache);
    overview_open(&plant->overview);
    plant->history = given->history;
    turns_open(&plant->quick, PLANT_QUICK_TURNS);
    turns_open(&plant->laborious, PLANT_LABORIOUS_TURNS);
    turns_open(&plant->changing, PLANT_CHANGING_TURNS);
    mutex_init(&site->sessions.lock);
    mutex_init(&site->connections.lock);
    if (logins_open(&site->logins, given->users) == 0)
        log_message(site->needs_login ? LOG_WARNING : LOG_INFO,
                    "%s has no users, so nobody can %s; regelctl user add makes one", given->users,
                    site->needs_login ? "look" : "change anything");
}

static void close_site(struct site *site)
{
    logins_close(&site->logins);
    turns_close(&site->plant.changing);
    turns_close(&site->plant.laborious);
    turns_close(&site->plant.quick);
    overview_close(&site->plant.overview);
    cache_close(&site->plant.cache);
    link_close(&site->plant.link);
}

/* Logs when the daemon is lost, and when it is back. */
static void keep_up(struct plant *plant, bool *is_lost)
{
    struct answer answer = {0};
    bool was_lost = *is_lost;

    *is_lost = !overview_keep_up(&plant->overview, &plant->link, &answer);
    if (*is_lost && !was_lost && answer.errors.list.count)
        log_message(LOG_WARNING, "%s",
                    error_format(answer.errors.list.items, (char[ERROR_TEXT_SIZE]){0}));
    else if (was_lost && !*is_lost)
        log_message(LOG_INFO, "the daemon answers again");
    answer_free(&answer);
    cache_tidy(&plant->cache);
}

static void serve(struct run *run, int listener)
{
    struct site *site = &run->site;
    bool is_lost = false;
    sigset_t stops;

    /* The server's threads inherit this. */
    sigemptyset(&stops);
    sigaddset(&stops, SIGTERM);
    sigaddset(&stops, SIGINT);
    sigprocmask(SIG_BLOCK, &stops, NULL);
    signal(SIGPIPE, SIG_IGN);

    struct MHD_Daemon *server = server_start(site, listener);

    if (!server) {
        errors_add(&run->errors, NOWHERE, "cannot start the HTTP server");
        if (site->certificate)
            errors_hint(&run->errors,
                        "the certificate and its key must be PEM, and belong together");
        return;
    }
    log_message(LOG_INFO, "serving %s://%s/", site->certificate ? "https" : "http",
                ENDPOINT_TEXT(&site->endpoint));
    do
        keep_up(&site->plant, &is_lost);
    while (sigtimedwait(&stops, NULL, &(struct timespec){.tv_nsec = UPKEEP_PAUSE}) < 0);
    server_stop(server);
}

static void run_service(void *context)
{
    struct run *run = context;
    struct site *site = &run->site;
    struct command_line given =
        command_line_read(run->argc, run->argv, site, &run->pool, &run->errors);
    const char *chosen = getenv("REGEL_DYGRAPHS"), *dygraphs = chosen ? chosen : DYGRAPHS_FILE;

    run->status = run->errors.count ? EXIT_USAGE : EXIT_SUCCESS;
    if (given.is_done || run->errors.count)
        return;
    if (access(dygraphs, R_OK) == 0)
        site->dygraphs = text_file_read(&run->pool, dygraphs, NOWHERE, &run->errors);
    else
        log_message(LOG_WARNING, "there will be no trends without %s; install libjs-dygraphs",
                    dygraphs);

    const char *action = pool_printf(&run->pool, "listen at %s", ENDPOINT_TEXT(&site->endpoint));
    int listener = tcp_listen(&site->endpoint, -1);

    if (!errors_check(&run->errors, listener, action)) {
        errors_hint(&run->errors, "--listen names another address or port");
        return;
    }
    open_site(site, &given);
    serve(run, listener);
    close_site(site);
}

int main(int argc, char **argv)
{
    static struct run run;

    run.argc = argc;
    run.argv = argv;
    errors_try(&run.errors, run_service, &run);
    errors_print(&run.errors, stderr);

    int status = run.status ? run.status : run.errors.count ? EXIT_FAILURE : EXIT_SUCCESS;

    errors_free(&run.errors);
    pool_free(&run.pool);
    return status;
}
