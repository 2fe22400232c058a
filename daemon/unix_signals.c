/* SPDX-License-Identifier: MIT */
/* Takes the process's signals in the main loop. */
#include "daemon/unix_signals.h"

#include <signal.h>

static void reload(struct unix_signals *signals);

static void on_reloaded(void *context, json_t *report)
{
    struct unix_signals *signals = context;

    json_decref(report);
    errors_free(&signals->errors);
    signals->reloading = false;
    if (signals->again)
        reload(signals);
}

static void reload(struct unix_signals *signals)
{
    signals->again = signals->reloading;
    if (signals->reloading)
        return;
    signals->reloading = true;
    signals->order = (struct reload_order){"SIGHUP", &signals->errors, on_reloaded, signals};
    reload_begin(signals->reloader, &signals->order);
}

static int on_signal(UNUSED sd_event_source *source, const struct signalfd_siginfo *info,
                     void *context)
{
    struct unix_signals *signals = context;

    if (info->ssi_signo == SIGHUP)
        reload(signals);
    else
        signals->reloader->runtime->stopping = true;
    return 0;
}

int unix_signals_catch(struct unix_signals *signals, struct reloader *reloader)
{
    static const int caught[] = {SIGTERM, SIGINT, SIGHUP};
    int result = 0;
    sigset_t blocked;

    signals->reloader = reloader;
    signal(SIGPIPE, SIG_IGN);
    /* A file at its size limit is a full disk like any other. */
    signal(SIGXFSZ, SIG_IGN);
    sigemptyset(&blocked);
    for (size_t i = 0; i < COUNT_OF(caught) && result >= 0; i++) {
        sigaddset(&blocked, caught[i]);
        sigprocmask(SIG_BLOCK, &blocked, NULL);
        result =
            sd_event_add_signal(reloader->runtime->loop.event, NULL, caught[i], on_signal, signals);
    }
    return result;
}

void unix_signals_free(struct unix_signals *signals)
{
    errors_free(&signals->errors);
}
