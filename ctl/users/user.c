/* SPDX-License-Identifier: MIT */
/* regelctl user: manages the file of the people who may log in to Regel's services. */
#include "base/text.h"
#include "ctl/common/command.h"
#include "ctl/common/print.h"
#include "ctl/common/table.h"
#include "users/users.h"

#include <string.h>
#include <unistd.h>

enum action {
    LIST,
    ADD,
    PASSWORD,
    RIGHT,
    REMOVE,
};

static const char *const actions[] = {"list", "add", "password", "right", "remove", NULL};
static const char *const operands[] = {"nothing more", "NAME RIGHT", "NAME", "NAME RIGHT", "NAME"};
static const size_t operand_counts[] = {0, 2, 1, 2, 1};

struct order {
    struct invocation *invocation;
    enum action action;
    const char *path;
    struct user user; /* its name, and what is to change */
    struct users users;
};

static const char *read_password(struct invocation *invocation)
{
    struct pool *pool = &invocation->pool;
    char line[PASSWORD_LONGEST + 3] = "";

    if (!isatty(STDIN_FILENO))
        return pool_strndup(pool, line,
                            fgets(line, sizeof line, stdin) ? strcspn(line, "\r\n") : 0);

    const char *first = pool_strdup(pool, getpass("Password: "));
    const char *second = first ? getpass("The same again: ") : NULL;

    if (second && strcmp(first, second) == 0)
        return first;
    errors_add(&invocation->errors, NOWHERE, "the two passwords differ");
    return NULL;
}

/* Returns false after an error. */
static bool read_and_check(struct order *order)
{
    struct errors *errors = &order->invocation->errors;

    users_free(&order->users);
    if (!users_read(&order->users, order->path, errors))
        return false;

    bool exists = users_find(&order->users, order->user.name);

    if (order->action == ADD && exists) {
        errors_add(errors, NOWHERE, "there is a user %s already", order->user.name);
        errors_hint(errors, "regelctl user password and regelctl user right change one");
    } else if (order->action > ADD && !exists) {
        errors_add(errors, NOWHERE, "there is no user %s in %s", order->user.name, order->path);
    }
    return errors->count == 0;
}

static void list(const struct order *order)
{
    struct table table = {&order->invocation->pool};
    json_t *users = json_array();

    TABLE_ROW(&table, "USER", "RIGHT");
    ARRAY_FOR_EACH (user, order->users.list) {
        TABLE_ROW(&table, user->name, user->right);
        json_array_append_new(users,
                              json_pack("{s:s, s:s}", "name", user->name, "right", user->right));
    }
    if (order->invocation->json)
        print_json(json_pack("{s:O}", "users", users));
    else if (order->users.list.count)
        table_print(&table);
    else
        print_line(table.pool, "There are no users in %s.", order->path);
    json_decref(users);
}

static void change(struct order *order)
{
    struct users *users = &order->users;
    struct user *user = users_find(users, order->user.name);

    if (order->action == ADD)
        ARRAY_PUSH(&users->pool, users->list, order->user);
    else if (order->action == PASSWORD)
        memcpy(user->hash, order->user.hash, sizeof user->hash);
    else if (order->action == RIGHT)
        user->right = order->user.right;
    else
        memmove(user, user + 1,
                (size_t)(users->list.items + --users->list.count - user) * sizeof *user);
    users_write(users, order->path, &order->invocation->errors);
}

static void carry_out(struct order *order)
{
    struct errors *errors = &order->invocation->errors;

    if (order->action == ADD || order->action == PASSWORD) {
        const char *password = read_password(order->invocation);

        if (!password || !user_set_password(&order->user, password, errors))
            return;
    }

    /* The file may have changed while the password was typed. */
    int lock = users_lock(order->path, errors);

    if (lock < 0)
        return;
    if (read_and_check(order))
        change(order);
    close(lock);
}

static enum exit_status run(struct invocation *invocation)
{
    const char **words = invocation->arguments.items;
    size_t count = invocation->arguments.count;
    int action = count ? word_index(actions, words[0]) : LIST;
    struct order order = {invocation, action, users_path(command_flag(invocation, "file"))};

    if (action < 0)
        return command_usage_error(invocation, "say list, add, password, right or remove");
    if (count && count - 1 != operand_counts[action])
        return command_usage_error(invocation, "user %s takes %s", actions[action],
                                   operands[action]);
    if (count > 1 && !varlink_user_is_valid(words[1]))
        return command_usage_error(invocation, "a name has up to %d letters, digits and . _ - @",
                                   USER_NAME_SIZE - 1);
    if (count > 2 && !(order.user.right = user_right_named(words[2])))
        return command_usage_error(invocation, "a right is read, operate or change");
    snprintf(order.user.name, sizeof order.user.name, "%s", count > 1 ? words[1] : "");
    if (read_and_check(&order)) {
        if (action == LIST)
            list(&order);
        else
            carry_out(&order);
    }
    users_free(&order.users);
    return invocation->errors.count ? EXIT_REFUSED : EXIT_DONE;
}

static const struct flag flags[] = {
    {"file", "FILE", "the users file; else $REGEL_USERS or the system's"},
    {0},
};

const struct command command_user = {
    .name = "user",
    .usage = "[list] | add|right NAME RIGHT | password|remove NAME",
    .summary = "manage the logins of the HMI, regel-web",
    .help = "A right is read, operate or change. The password is asked for, or else is the\n"
            "first line of standard input. A change counts at once, also for a user who is\n"
            "logged in.\n\n"
            "  regelctl user add nightshift operate\n"
            "  regelctl user right nightshift read\n",
    .most = 3,
    .flags = flags,
    .run = run,
};
