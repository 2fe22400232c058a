/* SPDX-License-Identifier: MIT */
/* Fibers. Only the first entry uses a ucontext, whose every switch would set the signal mask. */
#include "tests/virtual/fiber.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif
#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>
#endif

#define STACK_SIZE ((size_t)2048 * 1024)

/* The sanitizers must not take a jump to another stack for the end of this one's frames. */
#define UNWATCHED __attribute__((noinline, no_sanitize("address", "thread")))

static struct fiber *leaving, *entering;

UNWATCHED static void announce_switch(struct fiber *from, struct fiber *to)
{
    leaving = from;
    entering = to;
#ifdef __SANITIZE_ADDRESS__
    __sanitizer_start_switch_fiber(&from->sanitizer_context, to->stack_bottom, to->stack_size);
#endif
#ifdef __SANITIZE_THREAD__
    from->sanitizer_context = __tsan_get_current_fiber();
    if (!to->sanitizer_context)
        to->sanitizer_context = __tsan_create_fiber(0);
    __tsan_switch_to_fiber(to->sanitizer_context, 0);
#endif
}

UNWATCHED static void confirm_switch(void)
{
#ifdef __SANITIZE_ADDRESS__
    __sanitizer_finish_switch_fiber(entering->sanitizer_context, &leaving->stack_bottom,
                                    &leaving->stack_size);
#endif
}

UNWATCHED static void jump(void **place)
{
    __builtin_longjmp(place, 1);
}

UNWATCHED void fiber_switch(struct fiber *from, struct fiber *to)
{
    if (__builtin_setjmp(from->resume) == 0) {
        announce_switch(from, to);
        jump(to->resume);
    }
    confirm_switch();
}

/* This frame stays at the top of the stack for good, so every life of the fiber begins in it. */
UNWATCHED static void mark_origin(void)
{
    confirm_switch();
    if (__builtin_setjmp(entering->origin) == 0) {
        announce_switch(entering, leaving);
        jump(entering->resume);
    }
    confirm_switch();
    entering->run();
    abort();
}

UNWATCHED static void make_stack(struct fiber *fiber, struct fiber *current)
{
    static ucontext_t context;

    fiber->stack = mmap(NULL, STACK_SIZE, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    if (fiber->stack == MAP_FAILED || mprotect(fiber->stack, (size_t)getpagesize(), PROT_NONE) < 0)
        abort();
    fiber->stack_bottom = fiber->stack;
    fiber->stack_size = STACK_SIZE;
    getcontext(&context);
    context.uc_stack = (stack_t){.ss_sp = fiber->stack, .ss_size = STACK_SIZE};
    makecontext(&context, mark_origin, 0);
    if (__builtin_setjmp(current->resume) == 0) {
        announce_switch(current, fiber);
        setcontext(&context);
    }
    confirm_switch();
}

void fiber_reset(struct fiber *fiber, struct fiber *current, void (*run)(void))
{
    if (!fiber->stack)
        make_stack(fiber, current);
#ifdef __SANITIZE_ADDRESS__
    __asan_unpoison_memory_region(fiber->stack, STACK_SIZE);
#endif
    fiber->run = run;
    memcpy(fiber->resume, fiber->origin, sizeof fiber->resume);
}
