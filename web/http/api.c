/* SPDX-License-Identifier: MIT */
/* Says who is asking, and leaves it to the daemon what that user may do. */
#include "web/http/api.h"

#include "base/log.h"
#include "os/clock.h"
#include "web/http/guards.h"
#include "web/plant/change.h"
#include "web/plant/watch.h"

#include <math.h>
#include <string.h>

#define BEARER "Bearer "

/* From the press of the button to the daemon. */
#define LONGEST_WAY (10 * NS_PER_S)

/* By which a browser's reckoning of the service's clock may be ahead. */
#define CLOCK_TOLERANCE NS_PER_S

/* For what a reply has besides its answers. */
#define SPARE_BYTES 1500

struct api_call {
    struct request *request;
    json_t *body;
    struct session session;
    bool is_logged_in;
    struct answer answer;
    struct watch watch;
};

static const char *address_of(const struct api_call *call)
{
    return pool_strdup(&call->request->pool,
                       ENDPOINT_TEXT(&(struct tcp_endpoint){call->request->connection->peer}));
}

/* Behind a proxy all have one address, but each has a login. */
static const char *party_of(const struct api_call *call)
{
    return pool_printf(&call->request->pool, "%s %s", address_of(call),
                       call->is_logged_in ? call->session.user.name : "");
}

static void log_in(struct api_call *call)
{
    struct request *request = call->request;
    struct site *site = request->site;
    struct user user;
    int64_t wait;
    enum login_result result =
        logins_try(&site->logins, member_text(call->body, "name"),
                   member_text(call->body, "password"), &request->connection->peer, &user, &wait);

    if (result == LOGIN_TOO_SOON)
        request_refuse(request, MHD_HTTP_TOO_MANY_REQUESTS,
                       "too many failed logins; try again in %d s", (int)(wait / NS_PER_S) + 1);
    else if (result == LOGIN_WRONG)
        request_refuse(request, MHD_HTTP_UNAUTHORIZED, "the name or the password is wrong");
    else if (!sessions_begin(&site->sessions, &user, &call->session))
        request_refuse(request, MHD_HTTP_INTERNAL_SERVER_ERROR,
                       "the system gives no random numbers");
    else
        request_reply(request, MHD_HTTP_OK, json_pack("{s:s}", "token", call->session.token));
}

static void log_out(struct api_call *call)
{
    if (call->is_logged_in) {
        sessions_end(&call->request->site->sessions, call->session.token);
        log_message(LOG_INFO, "%s has logged out", call->session.user.name);
    }
    request_reply(call->request, MHD_HTTP_OK, json_object());
}

/* A user's name has no character that JSON escapes. */
static void reply_with_answers(struct api_call *call)
{
    struct request *request = call->request;
    const struct user *user = &call->session.user;
    size_t size = watch_size(&call->watch) + SPARE_BYTES;

    if (!connections_reserve(&request->site->connections, request->connection, size)) {
        request_refuse(request, MHD_HTTP_TOO_MANY_REQUESTS,
                       "too many long answers are waiting to be fetched");
        return;
    }

    struct text text = {&request->pool, pool_alloc(&request->pool, size, 1), .capacity = size};

    text_printf(&text, "{\"release\":\"" PACKAGE_VERSION "\",\"now\":%lld,\"clock\":%lld,",
                (long long)(clock_read(CLOCK_REALTIME) / NS_PER_MS),
                (long long)(clock_now() / NS_PER_MS));
    if (call->is_logged_in)
        text_printf(&text, "\"user\":{\"name\":\"%s\",\"right\":\"%s\"},", user->name, user->right);
    else
        text_printf(&text, "\"user\":null,");
    watch_print(&call->watch, &text);
    text_printf(&text, "}");
    request->text = text.chars;
    request->type = "application/json";
    request->status = MHD_HTTP_OK;
}

static void watch(struct api_call *call)
{
    struct request *request = call->request;
    const json_t *questions = json_object_get(call->body, "questions");

    if (request->site->needs_login && !call->is_logged_in) {
        request_refuse(request, MHD_HTTP_UNAUTHORIZED, "log in to see the plant");
        return;
    }
    if (!json_is_array(questions) || json_array_size(questions) > WATCH_MOST_QUESTIONS) {
        request_refuse(request, MHD_HTTP_BAD_REQUEST, "this takes a list of up to %d questions",
                       WATCH_MOST_QUESTIONS);
        return;
    }
    call->watch.plant = &request->site->plant;
    call->watch.party = party_of(call);
    watch_run(&call->watch, questions, member_is_true(call->body, "wait"));
    reply_with_answers(call);
}

static unsigned status_of(const struct answer *answer)
{
    if (answer->result == CLIENT_DONE)
        return MHD_HTTP_OK;
    if (answer->result == CLIENT_NO_DAEMON)
        return MHD_HTTP_SERVICE_UNAVAILABLE;
    return answer->is_denied ? MHD_HTTP_FORBIDDEN : MHD_HTTP_CONFLICT;
}

/*
 * A network may deliver a request minutes late, and a browser repeats one by itself if its
 * connection breaks. So a change says when it was `sent`, in ms of the `clock` that each watch
 * gives.
 */
static void change(struct api_call *call)
{
    struct request *request = call->request;
    struct session *session = &call->session;
    double sent_ns = member_number(call->body, "sent") * NS_PER_MS;
    int64_t now = clock_now();

    if (!call->is_logged_in) {
        request_refuse(request, MHD_HTTP_UNAUTHORIZED, "log in to change something");
        return;
    }
    if (!change_is_valid(call->body) || sent_ns <= 0 || sent_ns > (double)(now + CLOCK_TOLERANCE)) {
        request_refuse(request, MHD_HTTP_BAD_REQUEST, "that is no change which the screen makes");
        return;
    }

    int64_t sent = llround(sent_ns);
    struct change order = {call->body,
                           {session->user.name, session->user.right, address_of(call)},
                           party_of(call),
                           sent + LONGEST_WAY};

    if (!sessions_note_change(&request->site->sessions, session->token, sent))
        answer_refuse(&call->answer, "the network has repeated or reordered this change, so it may "
                                     "have been made already; check that");
    else if (now > order.deadline)
        answer_refuse(&call->answer, "the network has been too slow, so the change is not made");
    else
        change_make(&request->site->plant, &order, &call->answer);
    request_reply(request, status_of(&call->answer), answer_to_json(&call->answer));
}

static void dispatch(void *context)
{
    static const struct {
        const char *name;
        void (*run)(struct api_call *call);
    } routes[] = {{"watch", watch}, {"change", change}, {"login", log_in}, {"logout", log_out}};
    struct api_call *call = context;
    struct request *request = call->request;

    if (!json_is_object(call->body)) {
        request_refuse(request, MHD_HTTP_BAD_REQUEST, "the request is not a JSON object");
        return;
    }
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        if (strcmp(request->path + strlen(API_PREFIX), routes[i].name) == 0) {
            routes[i].run(call);
            return;
        }
    }
    request_refuse(request, MHD_HTTP_NOT_FOUND, "there is no such call");
}

/* The token is no cookie, which a browser would also send for other sites and to other ports. */
void api_serve(struct request *request)
{
    struct api_call call = {request, json_loadb(request->body ? request->body : "", request->size,
                                                JSON_REJECT_DUPLICATES, NULL)};
    const char *authorization = request_header(request, "Authorization");

    call.is_logged_in = strncmp(authorization, BEARER, strlen(BEARER)) == 0 &&
                        sessions_find(&request->site->sessions, &request->site->logins,
                                      authorization + strlen(BEARER), &call.session);
    pool_try(dispatch, &call);
    watch_free(&call.watch);
    answer_free(&call.answer);
    json_decref(call.body);
}
