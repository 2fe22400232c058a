/* SPDX-License-Identifier: MIT */
/* For LD_PRELOAD: appends to $HEAP_CALLERS the id of each thread that allocates or locks. */
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <unistd.h>

static void note_caller(void)
{
    static _Thread_local bool noted __attribute__((tls_model("initial-exec")));
    const char *path = noted ? NULL : getenv("HEAP_CALLERS");

    if (!path)
        return;
    noted = true;

    pid_t thread = gettid();
    int fd = open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0600);

    if (write(fd, &thread, sizeof thread) != sizeof thread)
        abort();
    close(fd);
}

#define INTERPOSE(type, name, parameters, arguments)                                               \
    type name parameters                                                                           \
    {                                                                                              \
        static __typeof__(name) *real;                                                             \
                                                                                                   \
        if (!real)                                                                                 \
            real = dlsym(RTLD_NEXT, #name);                                                        \
        note_caller();                                                                             \
        return real arguments;                                                                     \
    }

INTERPOSE(void *, malloc, (size_t size), (size))
INTERPOSE(void *, calloc, (size_t count, size_t size), (count, size))
INTERPOSE(void *, realloc, (void *memory, size_t size), (memory, size))
INTERPOSE(void *, aligned_alloc, (size_t alignment, size_t size), (alignment, size))
INTERPOSE(int, posix_memalign, (void **memory, size_t alignment, size_t size),
          (memory, alignment, size))
INTERPOSE(void, free, (void *memory), (memory))
INTERPOSE(int, pthread_mutex_lock, (pthread_mutex_t * mutex), (mutex))
