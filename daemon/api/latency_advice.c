/* SPDX-License-Identifier: MIT */
/* Reads the kernel's settings, and says which of them can make a task late. */
#include "daemon/api/latency_advice.h"

#include "base/duration.h"
#include "base/text.h"
#include "base/varlink.h"
#include "daemon/rt/realtime.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define CPUS "/sys/devices/system/cpu"

/* An ordinary kernel, or a hypervisor, holds a thread up for some milliseconds now and then. */
#define STALL_PRONE_CYCLE (10 * NS_PER_MS)

#define INTERRUPT_PRIORITY 50

/* Of a cycle: what leaving an idle state may take. */
#define IDLE_EXIT_SHARE 0.1

struct machine {
    struct pool *pool;
    const struct application *application;
    const struct task *fastest;
    json_t *advice;
};

/* The first line of a kernel's file, or "" if there is none. */
static PRINTF_LIKE(2) const char *kernel_value(struct machine *machine, const char *format, ...)
{
    char path[128], text[4096];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(path, sizeof path, format, arguments);
    va_end(arguments);

    int fd = open(path, O_RDONLY | O_CLOEXEC);

    if (fd < 0)
        return "";

    ssize_t length = read(fd, text, sizeof text - 1);

    close(fd);
    text[length > 0 ? length : 0] = '\0';
    text[strcspn(text, "\n")] = '\0';
    text_make_printable(text);
    return pool_strdup(machine->pool, text);
}

/* For a list such as "1,4-7". */
static bool cpu_list_has(const char *list, int cpu)
{
    while (is_digit(*list)) {
        char *end;
        long first = strtol(list, &end, 10), last = *end == '-' ? strtol(end + 1, &end, 10) : first;

        if (first <= cpu && cpu <= last)
            return true;
        list = end + (*end == ',');
    }
    return false;
}

static PRINTF_LIKE(4) void advise(struct machine *machine, const char *topic, const char *remedy,
                                  const char *problem, ...)
{
    va_list arguments;

    va_start(arguments, problem);
    json_t *text = json_vsprintf(problem, arguments);
    va_end(arguments);
    json_array_append_new(machine->advice, json_pack("{s:s, s:o, s:s}", "topic", topic, "problem",
                                                     text, "remedy", remedy));
}

static bool has_advised(const struct machine *machine, const char *topic)
{
    for (size_t i = 0; i < json_array_size(machine->advice); i++)
        if (strcmp(member_text(json_array_get(machine->advice, i), "topic"), topic) == 0)
            return true;
    return false;
}

static bool is_preempt_rt(struct machine *machine)
{
    const char *version = kernel_value(machine, "/proc/sys/kernel/version");

    return strstr(version, "PREEMPT_RT") || strstr(version, "PREEMPT RT");
}

/* 009F is x86's hypervisor flag. Reading it in /proc/cpuinfo may interrupt every processor. */
static bool is_virtual(struct machine *machine)
{
    const char *processor = kernel_value(machine, CPUS "/modalias");

    return (strstr(processor, "type:x86") && strstr(processor, ",009F")) ||
           *kernel_value(machine, "/sys/hypervisor/type") ||
           strcmp(kernel_value(machine, "/sys/class/dmi/id/sys_vendor"), "QEMU") == 0;
}

static void check_stalls(struct machine *machine)
{
    const struct task *task = machine->fastest;

    if (task->cycle > STALL_PRONE_CYCLE)
        return;
    if (!is_preempt_rt(machine))
        advise(machine, "kernel", "boot a PREEMPT_RT kernel, such as Debian's linux-image-rt-*",
               "this kernel can hold up task %s for longer than its %s cycle", task->name,
               DURATION_TEXT(task->cycle));
    if (is_virtual(machine))
        advise(machine, "virtual_machine",
               "run on the hardware itself, or give the guest cores of its own on a real-time host",
               "this is a virtual machine, whose host can pause it at any time");
}

static void check_clock_source(struct machine *machine)
{
    static const char *const slow[] = {"hpet", "acpi_pm", "jiffies", "refined-jiffies", NULL};
    const char *source =
        kernel_value(machine, "/sys/devices/system/clocksource/clocksource0/current_clocksource");

    if (machine->fastest->cycle <= REALTIME_SHORT_CYCLE && word_index(slow, source) >= 0)
        advise(machine, "clock_source", "see in dmesg why the kernel passed over a better one",
               "the clock source is %s, which is slow to read or coarse", source);
}

/* The limit is a safety net, so it is worth a word only when the tasks are half-way to it. */
static void check_throttling(struct machine *machine)
{
    const struct application *application = machine->application;
    double runtime = strtod(kernel_value(machine, "/proc/sys/kernel/sched_rt_runtime_us"), NULL);
    double period = strtod(kernel_value(machine, "/proc/sys/kernel/sched_rt_period_us"), NULL);
    double load = 0;

    for (size_t i = 0; i < application->program->task_count; i++)
        load += (double)histogram_quantile(&application->threads[i]->execution, 0.5) /
                (double)application->program->tasks[i].cycle;
    if (runtime >= 0 && runtime < period && load > runtime / period / 2)
        advise(machine, "throttling",
               "lengthen the periods, or set the sysctl kernel.sched_rt_runtime_us to -1",
               "the tasks use %.0f %% of a cpu, and the kernel stops real-time threads at %.0f %%",
               100 * load, 100 * runtime / period);
}

static void check_priority(struct machine *machine, const struct task *task)
{
    if (task->cycle <= STALL_PRONE_CYCLE && task->priority <= INTERRUPT_PRIORITY &&
        is_preempt_rt(machine))
        advise(machine, "priority", "give the task a priority above 51",
               "task %s has priority %d, so it waits for interrupt threads, which have %d",
               task->name, task->priority, INTERRUPT_PRIORITY);
}

static void check_isolation(struct machine *machine, const struct task *task)
{
    bool has_several_cpus = strpbrk(kernel_value(machine, CPUS "/online"), ",-");

    if (task->cycle > REALTIME_SHORT_CYCLE || !has_several_cpus)
        return;
    if (task->cpu < 0)
        advise(machine, "isolation", "set the task's cpu to one that the kernel's isolcpus= names",
               "task %s has no cpu of its own", task->name);
    else if (!cpu_list_has(kernel_value(machine, CPUS "/isolated"), task->cpu))
        advise(machine, "isolation",
               task->cpu ? "add that cpu to isolcpus= on the kernel's command line"
                         : "leave cpu 0 to the system, and isolate another with isolcpus=",
               "task %s shares cpu %d with other programs", task->name, task->cpu);
}

/* The first processor stands for all where a task may run on any. */
static int typical_cpu(const struct task *task)
{
    return task->cpu < 0 ? 0 : task->cpu;
}

static void check_governor(struct machine *machine, const struct task *task)
{
    if (task->cycle > REALTIME_SHORT_CYCLE || has_advised(machine, "governor"))
        return;

    int cpu = typical_cpu(task);
    const char *governor = kernel_value(machine, CPUS "/cpu%d/cpufreq/scaling_governor", cpu);

    if (*governor && strcmp(governor, "performance") != 0)
        advise(machine, "governor", "boot with cpufreq.default_governor=performance",
               "the %s governor slows cpu %d down between ticks", governor, cpu);
}

static void check_idle_states(struct machine *machine, const struct task *task)
{
    int cpu = typical_cpu(task);
    double slowest_us = 0;
    const char *exit_us;

    if (task->cycle > STALL_PRONE_CYCLE || has_advised(machine, "idle_states"))
        return;
    for (int i = 0;
         *(exit_us = kernel_value(machine, CPUS "/cpu%d/cpuidle/state%d/latency", cpu, i)); i++)
        if (*kernel_value(machine, CPUS "/cpu%d/cpuidle/state%d/disable", cpu, i) != '1')
            slowest_us = fmax(slowest_us, strtod(exit_us, NULL));
    if (slowest_us * NS_PER_US > IDLE_EXIT_SHARE * (double)task->cycle)
        advise(machine, "idle_states",
               machine->fastest->cycle <= REALTIME_SHORT_CYCLE
                   ? "let regeld write to /dev/cpu_dma_latency, and reload"
                   : "disable the deep states, as with: cpupower idle-set -D 100",
               "cpu %d takes up to %.0f us to wake from an idle state, and task %s has a %s cycle",
               cpu, slowest_us, task->name, DURATION_TEXT(task->cycle));
}

json_t *latency_advice(struct pool *pool, const struct application *application, bool kept_awake)
{
    const struct program *program = application->program;
    struct machine machine = {pool, application, application_fastest_task(application),
                              json_array()};

    check_stalls(&machine);
    check_clock_source(&machine);
    check_throttling(&machine);
    for (const struct task *task = program->tasks; task < program->tasks + program->task_count;
         task++) {
        check_priority(&machine, task);
        check_isolation(&machine, task);
        check_governor(&machine, task);
        if (!kept_awake)
            check_idle_states(&machine, task);
    }
    return machine.advice;
}
