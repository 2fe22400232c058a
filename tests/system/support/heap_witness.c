/* SPDX-License-Identifier: MIT */
/* Preloaded into the daemon: appends to $HEAP_WITNESS the id of each thread that allocates or
 * locks. */
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

static void testify(void)
{
    static _Thread_local bool testified __attribute__((tls_model("initial-exec")));
    const char *path = testified ? NULL : getenv("HEAP_WITNESS");

    if (!path)
        return;
    testified = true;

    pid_t thread = gettid();
    int fd = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600);

    if (write(fd, &thread, sizeof thread) != sizeof thread)
        abort();
    close(fd);
}

#define WITNESS(type, name, parameters, arguments)                                                 \
    type name parameters                                                                           \
    {                                                                                              \
        static __typeof__(name) *real;                                                             \
                                                                                                   \
        if (!real)                                                                                 \
            real = dlsym(RTLD_NEXT, #name);                                                        \
        testify();                                                                                 \
        return real arguments;                                                                     \
    }

WITNESS(void *, malloc, (size_t size), (size))
WITNESS(void *, calloc, (size_t count, size_t size), (count, size))
WITNESS(void *, realloc, (void *memory, size_t size), (memory, size))
WITNESS(void *, aligned_alloc, (size_t alignment, size_t size), (alignment, size))
WITNESS(int, posix_memalign, (void **memory, size_t alignment, size_t size),
        (memory, alignment, size))
WITNESS(void, free, (void *memory), (memory))
WITNESS(int, pthread_mutex_lock, (pthread_mutex_t * mutex), (mutex))
