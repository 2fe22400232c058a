/* SPDX-License-Identifier: MIT */
/* The virtual machine that the simulator stands on: its threads, its disk and its log. */
#include "base/macros.h"
#include "os/directory.h"
#include "os/log_sink.h"
#include "os/thread.h"
#include "os/wakeup.h"
#include "tests/unit/unit.h"
#include "tests/virtual/machine.h"

#include <errno.h>
#include <string.h>

static const struct machine_jitter exact, rough = {NS_PER_US, NS_PER_MS, 10 * NS_PER_MS};

static pthread_t start(void *(*run)(void *context), void *context)
{
    pthread_t thread;

    assert_int_equal(thread_start(&thread, "test", run, context), 0);
    return thread;
}

static void *signal_in_an_hour(void *wakeup)
{
    clock_sleep_until(clock_now() + 3600 * NS_PER_S);
    wakeup_signal(wakeup);
    return NULL;
}

static void waits_end_at_the_signal_or_the_deadline(UNUSED void **state)
{
    struct wakeup wakeup = {0};

    machine_begin(1, exact);

    pthread_t thread = start(signal_in_an_hour, &wakeup);

    assert_false(wakeup_wait(&wakeup, clock_now() + NS_PER_S));
    assert_int_equal(thread_join(thread, clock_now() + NS_PER_S), -ETIMEDOUT);
    assert_int_equal(machine_time(), 2 * NS_PER_S);
    assert_true(wakeup_wait(&wakeup, CLOCK_NEVER));
    assert_int_equal(machine_time(), 3600 * NS_PER_S);
    assert_int_equal(thread_join(thread, CLOCK_NEVER), 0);
    assert_false(wakeup_wait(&wakeup, 0));
}

struct counter {
    struct mutex mutex;
    bool uses_mutex;
    int count;
};

static void *count_to_500(void *context)
{
    struct counter *counter = context;

    for (int i = 0; i < 500; i++) {
        if (counter->uses_mutex)
            mutex_lock(&counter->mutex);

        int count = counter->count;

        clock_now();
        counter->count = count + 1;
        if (counter->uses_mutex)
            mutex_unlock(&counter->mutex);
    }
    return NULL;
}

static int race(uint64_t seed, bool uses_mutex)
{
    struct counter counter = {.uses_mutex = uses_mutex};

    machine_begin(seed, rough);
    mutex_init(&counter.mutex);

    pthread_t first = start(count_to_500, &counter), second = start(count_to_500, &counter);

    thread_join(first, CLOCK_NEVER);
    thread_join(second, CLOCK_NEVER);
    return counter.count;
}

static void a_race_shows_and_replays_and_a_mutex_ends_it(UNUSED void **state)
{
    assert_in_range(race(1, false), 1, 999);
    assert_int_equal(race(1, false), race(1, false));
    assert_int_not_equal(race(1, false), race(2, false));
    assert_int_equal(race(1, true), 1000);
}

static int put(const struct directory *directory, const char *name, enum directory_access access,
               const char *text)
{
    FILE *file = directory_open_file(directory, name, access);

    if (!file)
        return -errno;
    fputs(text, file);
    return directory_store(file);
}

static bool holds(const char *name, const char *text)
{
    size_t size;
    const char *bytes = disk_file(name, &size);

    return bytes && size == strlen(text) && memcmp(bytes, text, size) == 0;
}

static struct directory begin_with_old_file(uint64_t seed)
{
    struct directory directory = {"state", -1};

    machine_begin(seed, exact);
    assert_int_equal(directory_open(&directory), 0);
    assert_int_equal(put(&directory, "file", DIRECTORY_CREATE, "old"), 0);
    assert_int_equal(directory_sync(&directory), 0);
    return directory;
}

static void *replace_by_renaming(void *directory)
{
    put(directory, "draft", DIRECTORY_CREATE, "new");
    directory_rename(directory, "draft", "file");
    directory_sync(directory);
    return NULL;
}

static void *replace_in_place(void *directory)
{
    put(directory, "file", DIRECTORY_OVERWRITE, "new");
    return NULL;
}

enum {
    OLD = 1,
    NEW = 2,
    TORN = 4,
};

static int outcomes_of_power_cut(void *(*replace)(void *directory), unsigned call)
{
    int outcomes = 0;

    for (uint64_t seed = 0; seed < 50; seed++) {
        struct directory directory = begin_with_old_file(seed);

        disk_set_trap(call, machine_cut_power);
        start(replace, &directory);
        machine_sleep(NS_PER_S);
        machine_cut_power();
        outcomes |= holds("file", "old") ? OLD : holds("file", "new") ? NEW : TORN;
    }
    return outcomes;
}

/* The calls are open, write, store, and then rename and sync. */
static void a_power_cut_keeps_only_what_was_synced_for_sure(UNUSED void **state)
{
    for (unsigned call = 1; call <= 4; call++)
        assert_int_equal(outcomes_of_power_cut(replace_by_renaming, call), OLD);
    assert_int_equal(outcomes_of_power_cut(replace_by_renaming, 5), OLD | NEW);
    assert_int_equal(outcomes_of_power_cut(replace_by_renaming, 6), NEW);
    assert_int_equal(outcomes_of_power_cut(replace_in_place, 3), OLD | NEW | TORN);
    assert_int_equal(outcomes_of_power_cut(replace_in_place, 4), NEW);
}

static void a_kill_frees_the_lock_and_keeps_the_cache(UNUSED void **state)
{
    struct directory directory = begin_with_old_file(1), other = {"state", -1};

    assert_int_equal(directory_open(&other), -EWOULDBLOCK);
    disk_set_trap(3, machine_kill);
    start(replace_in_place, &directory);
    assert_true(machine_wait(&machine_kills, CLOCK_NEVER));
    assert_true(holds("file", "new"));
    assert_int_equal(directory_open(&other), 0);
}

static void a_full_disk_takes_only_what_has_room_already(UNUSED void **state)
{
    struct directory directory = begin_with_old_file(1);

    disk_set_health(DISK_FULL);
    assert_int_equal(put(&directory, "other", DIRECTORY_CREATE, "new"), -ENOSPC);
    assert_int_equal(put(&directory, "file", DIRECTORY_OVERWRITE, "longer"), 0);
    assert_true(holds("file", "longer"));
    assert_int_equal(put(&directory, "file", DIRECTORY_CREATE, "new"), -ENOSPC);
    disk_set_health(DISK_READ_ONLY);
    assert_int_equal(directory_rename(&directory, "file", "other"), -EROFS);
}

static size_t lines;

static void count_line(UNUSED const char *const *fields, UNUSED size_t count)
{
    lines++;
}

static void *log_a_line(UNUSED void *context)
{
    log_sink_write((const char *[]){"MESSAGE=hello"}, 1);
    return NULL;
}

static void a_blocked_log_holds_its_writer(UNUSED void **state)
{
    machine_begin(1, rough);
    sink_set_listener(count_line);
    sink_set_blocked(true);

    pthread_t thread = start(log_a_line, NULL);

    assert_int_equal(thread_join(thread, clock_now() + NS_PER_DAY), -ETIMEDOUT);
    assert_int_equal(lines, 0);
    sink_set_blocked(false);
    assert_int_equal(thread_join(thread, CLOCK_NEVER), 0);
    assert_int_equal(lines, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(waits_end_at_the_signal_or_the_deadline),
        cmocka_unit_test(a_race_shows_and_replays_and_a_mutex_ends_it),
        cmocka_unit_test(a_power_cut_keeps_only_what_was_synced_for_sure),
        cmocka_unit_test(a_kill_frees_the_lock_and_keeps_the_cache),
        cmocka_unit_test(a_full_disk_takes_only_what_has_room_already),
        cmocka_unit_test(a_blocked_log_holds_its_writer),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
