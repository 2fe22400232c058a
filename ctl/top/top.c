/* SPDX-License-Identifier: MIT */
/* regelctl top: polls the daemon, takes the keys, and has each frame drawn. */
#include "ctl/common/print.h"
#include "ctl/common/remote.h"
#include "ctl/top/screen.h"
#include "ctl/top/text.h"
#include "ctl/top/trend.h"
#include "os/clock.h"

#include <curses.h>
#include <locale.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#define POLL_INTERVAL (250 * NS_PER_MS)

/* The keys are dead while a reply is awaited. */
#define REPLY_TIMEOUT_S 2

/* The daemon's page of loops begins this many before the chosen one. */
#define PAGE_LEAD 100

#define ESCAPE_DELAY_MS 100

static const int spans[] = {15, 60, 300, 1800};

struct session {
    struct top top;
    const char *socket;
    struct pool pool;     /* for one frame */
    struct errors errors; /* for one frame */
    int64_t next_poll;
    size_t span;
};

static json_t *ask(struct client *client, const char *method, json_t *parameters)
{
    json_t *reply = NULL;

    if (client_send(client, method, parameters, false) == CLIENT_DONE)
        client_receive(client, &reply, NULL);
    return reply;
}

static void note_fault(const struct error *error, void *context)
{
    struct top *top = context;

    snprintf(top->fault, sizeof top->fault, "%s", error->message);
}

/* Each round has a connection of its own, so a restarted daemon needs no special care. */
static void poll_daemon(struct top *top, struct client_options options)
{
    size_t first = top->selected - MIN(top->selected, PAGE_LEAD);
    json_t *status = NULL, *page = NULL;
    struct client client;

    if (client_open(&client, options) == CLIENT_DONE)
        status = ask(&client, "Status", json_object());
    if (status)
        page = ask(&client, "Loops", json_pack("{s:I}", "start", (json_int_t)first));
    client_close(&client);
    *top->fault = '\0';
    errors_visit(options.errors, note_fault, top);
    if (page) {
        json_decref(top->status);
        json_decref(top->loops);
        top->status = json_incref(status);
        top->loops = json_incref(json_object_get(page, "loops"));
        top->first = first;
        top->total = (size_t)json_integer_value(json_object_get(page, "total"));
        top_record(top);
    }
    json_decref(status);
    json_decref(page);
}

static void show_frame(void *context)
{
    struct session *session = context;
    struct top *top = &session->top;

    if (clock_now() >= session->next_poll) {
        poll_daemon(top,
                    (struct client_options){session->socket, REPLY_TIMEOUT_S, &session->errors});
        session->next_poll = clock_now() + POLL_INTERVAL;
    }
    top->selected = MIN(top->selected, MAX(top->total, 1) - 1);
    top->span = spans[session->span];
    top_draw(top);
}

static void handle_key(struct session *session, int key)
{
    struct top *top = &session->top;
    size_t page = (size_t)LINES / 3 + 1;

    if (key == KEY_UP || key == 'k' || key == KEY_PPAGE)
        top->selected -= MIN(top->selected, key == KEY_PPAGE ? page : 1);
    else if (key == KEY_DOWN || key == 'j' || key == KEY_NPAGE)
        top->selected += key == KEY_NPAGE ? page : 1;
    else if (key == KEY_HOME || key == KEY_END)
        top->selected = key == KEY_HOME ? 0 : top->total;
    else if (key == '+' && session->span > 0)
        session->span--;
    else if (key == '-' && session->span + 1 < COUNT_OF(spans))
        session->span++;
    else if (key == 't')
        top->hides_trend = !top->hides_trend;
    else if (key == ('L' & 0x1f))
        clearok(curscr, true);
}

static bool terminal_is_gone(void)
{
    struct pollfd input = {STDIN_FILENO};

    return poll(&input, 1, 0) > 0;
}

/* Returns false for lack of memory. */
static bool interact(struct session *session)
{
    for (int key = ERR; key != 'q' && !terminal_is_gone(); handle_key(session, key)) {
        bool shown = pool_try(show_frame, session);

        errors_free(&session->errors);
        pool_free(&session->pool);
        if (!shown)
            return false;
        timeout((int)(MAX(session->next_poll - clock_now(), 0) / NS_PER_MS) + 1);
        key = getch();
    }
    return true;
}

/* With these set, ncurses ignores a resize. They count only where the size is unknown, as on a
 * serial line. */
static void forget_exported_size(void)
{
    struct winsize size;

    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0) {
        unsetenv("LINES");
        unsetenv("COLUMNS");
    }
}

static enum exit_status show_screen(struct invocation *invocation)
{
    struct session session = {.socket = invocation->socket, .span = 1};

    setlocale(LC_CTYPE, "");
    forget_exported_size();

    SCREEN *screen = newterm(NULL, stdout, stdin);

    if (!screen) {
        errors_add(&invocation->errors, NOWHERE, "this kind of terminal is unknown");
        errors_hint(&invocation->errors, "set TERM, as in TERM=xterm regelctl top");
        return EXIT_REFUSED;
    }
    cbreak();
    noecho();
    curs_set(0);
    keypad(stdscr, true);
    set_escdelay(ESCAPE_DELAY_MS);
    top_start_styles();
    session.top.pool = &session.pool;
    if (!interact(&session))
        errors_out_of_memory(&invocation->errors);
    endwin();
    delscreen(screen);
    json_decref(session.top.status);
    json_decref(session.top.loops);
    for (size_t i = 0; i < TOP_MAX_HISTORIES; i++)
        free(session.top.histories[i]);
    return invocation->errors.count ? EXIT_REFUSED : EXIT_DONE;
}

static enum exit_status print_loops(struct invocation *invocation)
{
    json_t *loops = json_array();
    enum exit_status status = EXIT_DONE;

    for (bool more = true; more;) {
        json_t *page = NULL;

        status =
            remote_call(invocation, "Loops",
                        json_pack("{s:I}", "start", (json_int_t)json_array_size(loops)), &page);
        more = json_array_extend(loops, json_object_get(page, "loops")) == 0 &&
               (double)json_array_size(loops) < member_number(page, "total");
        json_decref(page);
    }
    if (status == EXIT_DONE)
        print_json(json_pack("{s:O}", "loops", loops));
    json_decref(loops);
    return status;
}

static enum exit_status run(struct invocation *invocation)
{
    if (invocation->json)
        return print_loops(invocation);
    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO))
        return command_usage_error(invocation, "top needs a terminal, or --json");

    /* A wrong socket or a missing right is better told at once than waited out. */
    enum exit_status status = remote_call(invocation, "Loops", json_object(), NULL);

    return status == EXIT_DONE ? show_screen(invocation) : status;
}

const struct command command_top = {
    .name = "top",
    .usage = "",
    .summary = "watch the loops, with a live trend",
    .help = "Shows each controller's setpoint, value, output, mode and alarms, a trend of\n"
            "the chosen one, and the tasks and devices. It changes nothing, and waits for a\n"
            "daemon that restarts. With --json it prints the loops once.\n\n"
            "  Up, Down, PgUp, PgDn, Home, End  choose a loop\n"
            "  +, -                             the trend's span, from 15 s to 30 min\n"
            "  t                                hide the trend, to make room for the lists\n"
            "  q                                quit\n",
    .run = run,
};
