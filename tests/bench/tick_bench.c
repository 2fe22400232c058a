/* SPDX-License-Identifier: MIT */
/*
 * tick-bench FILE...: the median time of a tick in ns, for each configuration's first task.
 * In place of a file, a number means that many standard loops, fused by hand.
 *
 * All take turns in short rounds, so that they meet the same machine.
 *
 * tick-bench --paced TICKS FILE: the same for one, which sleeps for a millisecond between ticks as
 * a task does. Its other tasks tick too, but are not timed.
 *
 * tick-bench --trajectory TICKS FILE: in place of timing it, prints l0.out after each tick.
 */
#include "base/denormals.h"
#include "engine/model/signals.h"
#include "os/clock.h"

#include <stdlib.h>
#include <string.h>

#define ROUNDS 101
#define ROUND_TIME (4 * NS_PER_MS)
#define MAX_SUBJECTS 8
#define MAX_PACED_TICKS 10000
#define DT 0.001

/* The arithmetic of standard_loops() in loops.py, with each loop's own coefficients worked out. */
struct fused_loop {
    double in_slope, in_offset, out_slope, out_offset;
    double rate, sp, kp, ki, d_gain, d_decay, min, max;
    double pv, last_in, i, d, last_error, out;
};

struct subject {
    struct program *program;
    struct fused_loop *loops;
    size_t loop_count;
    int64_t ticks;
    double times[ROUNDS];
};

static double smaller(double a, double b)
{
    return a < b ? a : b;
}

static double larger(double a, double b)
{
    return a > b ? a : b;
}

static double limited(double x, double min, double max)
{
    return smaller(larger(x, min), max);
}

static void tick_fused(struct fused_loop *loops, size_t count)
{
    for (struct fused_loop *l = loops; l < loops + count; l++) {
        double in = l->in_slope * l->out + l->in_offset,
               change = l->rate * (in + l->last_in - 2 * l->pv);
        double pv = l->pv + change, error = l->sp - pv, d = l->d_decay * l->d - l->d_gain * change;
        double rest = l->kp * error + d, sum = rest + l->i;
        double i = l->i + limited(l->ki * (error + l->last_error), smaller(l->min - sum, 0),
                                  larger(l->max - sum, 0));

        l->last_in = in;
        l->pv = pv;
        l->d = d;
        l->i = i;
        l->last_error = error;
        l->out = l->out_slope * limited(rest + i, l->min, l->max) + l->out_offset;
    }
}

static bool open_subject(struct subject *subject, const char *name)
{
    struct errors errors = {0};
    char *end;

    subject->loop_count = strtoul(name, &end, 10);
    if (*end) {
        subject->program = program_load(name, PROGRAM_SIMULATED, NULL, &errors);
        errors_print(&errors, stderr);
        errors_free(&errors);
        return subject->program;
    }
    subject->loops = calloc(subject->loop_count, sizeof(struct fused_loop));
    for (size_t i = 0; subject->loops && i < subject->loop_count; i++)
        subject->loops[i] = (struct fused_loop){.in_slope = 100.0 / 27648,
                                                .out_slope = 276.48,
                                                .rate = DT / (2 * 0.5 + DT),
                                                .sp = 50,
                                                .kp = 2,
                                                .ki = 2 / 0.5 * DT / 2,
                                                .d_gain = 2 * 2 * 0.02 / (2 * 0.01 + DT),
                                                .d_decay = (2 * 0.01 - DT) / (2 * 0.01 + DT),
                                                .max = 100};
    return subject->loops;
}

static void tick(struct subject *subject)
{
    if (subject->program)
        task_tick(subject->program->tasks, subject->ticks * subject->program->tasks->cycle);
    else
        tick_fused(subject->loops, subject->loop_count);
    subject->ticks++;
}

static double time_round(struct subject *subject)
{
    int64_t count = 0, elapsed = 0;

    /* These bring it back into the caches. */
    tick(subject);
    tick(subject);
    for (int64_t start = clock_now(), burst = 1; elapsed < ROUND_TIME; burst *= 2) {
        for (int64_t i = 0; i < burst; i++)
            tick(subject);
        count += burst;
        elapsed = clock_now() - start;
    }
    return (double)elapsed / (double)count;
}

static int compare_times(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static double median(double *times, size_t count)
{
    qsort(times, count, sizeof *times, compare_times);
    return times[count / 2];
}

static bool print_paced_time(const char *name, long ticks)
{
    static struct subject subject;
    static double times[MAX_PACED_TICKS];

    if (ticks < 1 || ticks > MAX_PACED_TICKS || !open_subject(&subject, name) || !subject.program)
        return false;
    for (long i = 0; i < ticks; i++) {
        struct task *tasks = subject.program->tasks;

        for (size_t other = 1; other < subject.program->task_count; other++)
            task_tick(&tasks[other], i * tasks[other].cycle);
        clock_sleep_until(clock_now() + NS_PER_MS);

        int64_t start = clock_now();

        tick(&subject);
        times[i] = (double)(clock_now() - start);
    }
    printf("%.1f\n", median(times, (size_t)ticks));
    return true;
}

static bool print_trajectory(const char *name, long ticks)
{
    static struct subject subject;
    struct signal out;

    if (!open_subject(&subject, name) ||
        (subject.program && !signal_find(subject.program, "l0.out", &out, NULL)))
        return false;
    while (subject.ticks < ticks) {
        tick(&subject);
        printf("%.17g\n", subject.program ? sample_or_nan(signal_read(out)) : subject.loops->out);
    }
    return true;
}

int main(int argc, char **argv)
{
    static struct subject subjects[MAX_SUBJECTS];
    int count = argc - 1;

    flush_denormals();
    if (count == 3 && strcmp(argv[1], "--trajectory") == 0)
        return print_trajectory(argv[3], strtol(argv[2], NULL, 10)) ? EXIT_SUCCESS : EXIT_FAILURE;
    if (count == 3 && strcmp(argv[1], "--paced") == 0)
        return print_paced_time(argv[3], strtol(argv[2], NULL, 10)) ? EXIT_SUCCESS : EXIT_FAILURE;
    for (int i = 0; i < count; i++)
        if (i == MAX_SUBJECTS || !open_subject(&subjects[i], argv[i + 1]))
            return EXIT_FAILURE;
    for (int round = 0; round < ROUNDS; round++)
        for (int i = 0; i < count; i++)
            subjects[i].times[round] = time_round(&subjects[i]);
    for (int i = 0; i < count; i++)
        printf("%.1f\n", median(subjects[i].times, ROUNDS));
    return EXIT_SUCCESS;
}
