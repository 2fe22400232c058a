/* SPDX-License-Identifier: MIT */
/* Asks the kernel for priority, locked memory and wakeful processors. */
#include "daemon/rt/realtime.h"

#include "base/macros.h"
#include "os/thread.h"

#include <fcntl.h>
#include <link.h>
#include <malloc.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

const char *realtime_check_priority(int priority)
{
    struct sched_param before;
    int policy;

    pthread_getschedparam(pthread_self(), &policy, &before);
    if (thread_set_priority(pthread_self(), priority) < 0)
        return "SCHED_FIFO was refused; run it from its systemd unit, or raise the rtprio limit "
               "(ulimit -r, LimitRTPRIO=)";
    pthread_setschedparam(pthread_self(), policy, &before);
    return NULL;
}

/* A tick may reach any code of the program or of libm. Locking a range makes it resident. */
static int load_code(struct dl_phdr_info *object, UNUSED size_t size, UNUSED void *context)
{
    if (*object->dlpi_name && !strstr(object->dlpi_name, "/libm.so"))
        return 0;
    for (int i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];

        if (segment->p_type == PT_LOAD)
            mlock((const void *)(object->dlpi_addr + segment->p_vaddr), segment->p_memsz);
    }
    return 0;
}

/* Unmapping interrupts every processor that runs the process, so small blocks stay in the heap. */
void realtime_tune_heap(void)
{
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_MMAP_THRESHOLD, 96 * 1024);
    mallopt(M_TRIM_THRESHOLD, 1024 * 1024);
}

const char *realtime_lock_memory(void)
{
    struct rlimit limit;

    /*
     * Under a finite limit, some later allocation would fail. With the limit at 0, locking succeeds
     * only for a process that is exempt from it.
     */
    getrlimit(RLIMIT_MEMLOCK, &limit);
    setrlimit(RLIMIT_MEMLOCK, &(struct rlimit){limit.rlim_max == RLIM_INFINITY ? RLIM_INFINITY : 0,
                                               limit.rlim_max});

    /* Pages are locked as they are touched, which leaves out the libraries' unused megabytes. */
    if (mlockall(MCL_CURRENT | MCL_FUTURE | MCL_ONFAULT) < 0) {
        setrlimit(RLIMIT_MEMLOCK, &limit);
        return "memory is not locked; run it from its systemd unit, or lift the memlock limit "
               "(ulimit -l, LimitMEMLOCK=infinity)";
    }
    dl_iterate_phdr(load_code, NULL);
    return NULL;
}

bool realtime_keep_awake(bool wanted)
{
    /* The kernel honours the request for as long as the file is open. */
    static int request = -1;
    const int32_t longest_wake_us = 0;

    if (wanted && request < 0) {
        request = open("/dev/cpu_dma_latency", O_WRONLY | O_CLOEXEC);
        wanted = request >= 0 && write(request, &longest_wake_us, sizeof longest_wake_us) > 0;
    }
    if (!wanted && request >= 0) {
        close(request);
        request = -1;
    }
    return wanted;
}
