/* SPDX-License-Identifier: MIT */
/* The buffers between threads, each with a real second thread. */
#include "base/ring.h"
#include "base/triple_buffer.h"
#include "os/clock.h"
#include "os/thread.h"
#include "os/wakeup.h"
#include "tests/unit/unit.h"

#define ROUNDS 100000
#define WORDS 40

static struct pool pool;
static struct triple_buffer buffer;
static struct ring ring;
static struct wakeup ping, pong;
static int ball;

static void make_buffers(UNUSED void *context)
{
    triple_buffer_init(&buffer, &pool, WORDS * sizeof(int));
    ring_init(&ring, &pool, 1000, sizeof(int));
}

static void *publish_versions(UNUSED void *context)
{
    for (int version = 1; version <= ROUNDS; version++) {
        int *words = triple_buffer_draft(&buffer);

        for (int i = 0; i < WORDS; i++)
            words[i] = version;
        triple_buffer_publish(&buffer);
    }
    return NULL;
}

static void versions_are_whole_and_never_go_back(UNUSED void **state)
{
    pthread_t writer;

    assert_false(triple_buffer_refresh(&buffer));
    assert_int_equal(thread_start(&writer, "writer", publish_versions, NULL), 0);
    for (int last = 0; last < ROUNDS;) {
        bool fresh = triple_buffer_refresh(&buffer);
        const int *words = triple_buffer_current(&buffer);

        assert_true(fresh ? words[0] > last : words[0] == last);
        for (int i = 0; i < WORDS; i++)
            assert_int_equal(words[i], words[0]);
        last = words[0];
    }
    pthread_join(writer, NULL);
}

static void *push_numbers(UNUSED void *context)
{
    for (int number = 0; number < ROUNDS; number++)
        while (!ring_push(&ring, &number))
            sched_yield();
    return NULL;
}

static void a_ring_loses_and_reorders_nothing(UNUSED void **state)
{
    pthread_t writer;
    int number;

    assert_int_equal(thread_start(&writer, "writer", push_numbers, NULL), 0);
    for (int expected = 0; expected < ROUNDS; expected++) {
        while (!ring_pop(&ring, &number))
            sched_yield();
        assert_int_equal(number, expected);
    }
    pthread_join(writer, NULL);
    assert_false(ring_pop(&ring, &number));
    for (int i = 0; i < 1024; i++)
        assert_true(ring_push(&ring, &i));
    assert_false(ring_push(&ring, &number));
}

static void *return_ball(UNUSED void *context)
{
    for (int i = 0; i < 1000; i++) {
        wakeup_wait(&ping, CLOCK_NEVER);
        ball++;
        wakeup_signal(&pong);
    }
    return NULL;
}

static void no_ring_of_a_wakeup_is_missed(UNUSED void **state)
{
    pthread_t partner;

    assert_int_equal(thread_start(&partner, "partner", return_ball, NULL), 0);
    for (int i = 1; i <= 1000; i++) {
        wakeup_signal(&ping);
        assert_true(wakeup_wait(&pong, CLOCK_NEVER));
        assert_int_equal(ball, i);
    }
    pthread_join(partner, NULL);

    int64_t deadline = clock_now() + NS_PER_MS;

    assert_false(wakeup_wait(&pong, deadline));
    assert_true(clock_now() >= deadline);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(versions_are_whole_and_never_go_back),
        cmocka_unit_test(a_ring_loses_and_reorders_nothing),
        cmocka_unit_test(no_ring_of_a_wakeup_is_missed),
    };

    return !pool_try(make_buffers, NULL) || cmocka_run_group_tests(tests, NULL, NULL);
}
