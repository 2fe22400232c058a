/* SPDX-License-Identifier: MIT */
/* Says who is asking, and leaves it to the daemon what that user may do. */
#include "web/http/api.h"

#include "base/log.h"
#include "os/clock.h"
#include "web/http/guards.h"
#include "web/plant/watch.h"

#include <string.h>

#define BEARER "Bearer "

struct api_call {
    struct request *request;
    json_t *body;
    struct session session;
    bool is_logged_in;
    struct answer answer;
};

/* Forces, reloads and the files stay with regelctl. */
static const char *const changes[] = {"Set",         "Acknowledge", "Shelve",    "Unshelve", "Tune",
                                      "AbortTuning", "SetGains",    "UndoGains", NULL};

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

static void watch(struct api_call *call)
{
    struct request *request = call->request;
    const json_t *questions = json_object_get(call->body, "questions");
    const struct user *user = &call->session.user;
    struct text answers = {&request->pool};

    if (request->site->needs_login && !call->is_logged_in) {
        request_refuse(request, MHD_HTTP_UNAUTHORIZED, "log in to see the plant");
        return;
    }
    if (!json_is_array(questions) || json_array_size(questions) > WATCH_MOST_QUESTIONS) {
        request_refuse(request, MHD_HTTP_BAD_REQUEST, "this takes a list of up to %d questions",
                       WATCH_MOST_QUESTIONS);
        return;
    }

    bool is_answered = watch_answer(&request->site->plant, questions,
                                    member_is_true(call->body, "wait"), &answers);

    /* A user's name has no character that JSON escapes. */
    request->text = pool_printf(
        &request->pool, "{\"now\":%lld,\"user\":%s,\"%s\":%s}",
        (long long)(clock_read(CLOCK_REALTIME) / NS_PER_MS),
        call->is_logged_in ? pool_printf(&request->pool, "{\"name\":\"%s\",\"right\":\"%s\"}",
                                         user->name, user->right)
                           : "null",
        is_answered ? "answers" : "lost", text_string(&answers));
    request->type = "application/json";
    request->status = MHD_HTTP_OK;
}

static unsigned status_of(const struct answer *answer)
{
    if (answer->result == CLIENT_DONE)
        return MHD_HTTP_OK;
    if (answer->result == CLIENT_NO_DAEMON)
        return MHD_HTTP_SERVICE_UNAVAILABLE;
    return answer->is_denied ? MHD_HTTP_FORBIDDEN : MHD_HTTP_CONFLICT;
}

static void change(struct api_call *call)
{
    struct request *request = call->request;
    struct plant *plant = &request->site->plant;
    int method = word_index(changes, member_text(call->body, "method"));
    json_t *parameters = json_object_get(call->body, "parameters");
    struct acting_user user = {call->session.user.name, call->session.user.right,
                               ENDPOINT_TEXT(&(struct tcp_endpoint){request->connection->peer})};

    if (!call->is_logged_in) {
        request_refuse(request, MHD_HTTP_UNAUTHORIZED, "log in to change something");
    } else if (method < 0 || !json_is_object(parameters)) {
        request_refuse(request, MHD_HTTP_BAD_REQUEST, "that is no change which the screen makes");
    } else {
        if (link_change(&plant->link, user, CLOCK_NEVER, changes[method], json_incref(parameters),
                        &call->answer))
            cache_outdate(&plant->cache);
        request_reply(request, status_of(&call->answer), answer_to_json(&call->answer));
    }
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
    answer_free(&call.answer);
    json_decref(call.body);
}
