/* SPDX-License-Identifier: MIT */
/* Memory for things that are built piece by piece and freed together. */
#include "base/pool.h"

#include <setjmp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <unistd.h>

#define SMALLEST_CHUNK ((size_t)16 * 1024)
#define LARGEST_CHUNK ((size_t)1024 * 1024)
#define HUGE_PAGE ((size_t)2 * 1024 * 1024)

struct pool_chunk {
    struct pool_chunk *next;
};

static _Thread_local jmp_buf *escape;

bool pool_try(void (*work)(void *context), void *context)
{
    jmp_buf here, *outer = escape;

    escape = &here;
    if (setjmp(here)) {
        escape = outer;
        return false;
    }
    work(context);
    escape = outer;
    return true;
}

void pool_free(struct pool *pool)
{
    struct pool_chunk *chunk = pool->chunks;

    *pool = (struct pool){0};
    while (chunk) {
        struct pool_chunk *next = chunk->next;

        free(chunk);
        chunk = next;
    }
}

static char *align_up(char *address, size_t alignment)
{
    return address + (-(uintptr_t)address & (alignment - 1));
}

/* A tick sweeps its task's whole array, and with small pages would wait for the page tables. */
static void advise_huge_pages(char *start, size_t size)
{
    char *first = align_up(start, HUGE_PAGE);

    madvise(first, (size - (size_t)(first - start)) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
}

/* One call costs less than a fault for each page. A kernel before 5.14 refuses, which does no harm.
 */
static void fault_in(char *start, size_t size)
{
    size_t page = (size_t)getpagesize();
    char *first = align_up(start, page);

    madvise(first, (size - (size_t)(first - start)) / page * page, MADV_POPULATE_WRITE);
}

static char *add_chunk(struct pool *pool, size_t size)
{
    struct pool_chunk *chunk = NULL;

    if (pool->total + size <= POOL_LIMIT)
        chunk = malloc(sizeof *chunk + size);
    if (!chunk)
        longjmp(*escape, 1);
    if (size >= 2 * HUGE_PAGE)
        advise_huge_pages((char *)chunk, size);
    if (size >= LARGEST_CHUNK / 4)
        fault_in((char *)chunk, size);
    /* Unlike calloc(), this makes the pages resident, so a task thread meets no page fault. */
    explicit_bzero(chunk, sizeof *chunk + size);
    chunk->next = pool->chunks;
    pool->chunks = chunk;
    pool->total += size;
    return (char *)(chunk + 1);
}

/*
 * Chunks grow with the pool. Large ones are mapped singly, so freeing a pool gives its memory back.
 */
static size_t next_chunk_size(const struct pool *pool)
{
    return MIN(MAX(pool->total / 4, SMALLEST_CHUNK), LARGEST_CHUNK);
}

void *pool_alloc_aligned(struct pool *pool, size_t count, size_t size, size_t alignment)
{
    size_t bytes;

    if (__builtin_mul_overflow(count, size, &bytes) || bytes > POOL_LIMIT)
        longjmp(*escape, 1);

    size_t padded = bytes + alignment, chunk_size = next_chunk_size(pool);

    if (padded > chunk_size / 4)
        return align_up(add_chunk(pool, padded), alignment);
    if (!pool->next || padded > (size_t)(pool->end - pool->next)) {
        pool->next = add_chunk(pool, chunk_size);
        pool->end = pool->next + chunk_size;
    }

    char *start = align_up(pool->next, alignment);

    pool->next = start + bytes;
    return start;
}

void *pool_alloc(struct pool *pool, size_t count, size_t size)
{
    return pool_alloc_aligned(pool, count, size, size == 1 ? 1 : _Alignof(double));
}

void *pool_copy(struct pool *pool, const void *items, size_t count, size_t size)
{
    void *copy = pool_alloc(pool, count, size);

    return count ? memcpy(copy, items, count * size) : copy;
}

char *pool_strndup(struct pool *pool, const char *text, size_t length)
{
    return memcpy(pool_alloc(pool, length + 1, 1), text, length);
}

char *pool_strdup(struct pool *pool, const char *text)
{
    return text ? pool_strndup(pool, text, strlen(text)) : NULL;
}

char *pool_vprintf(struct pool *pool, const char *format, va_list arguments)
{
    char brief[256];
    va_list copy;

    va_copy(copy, arguments);
    size_t size = (size_t)vsnprintf(brief, sizeof brief, format, copy) + 1;
    va_end(copy);

    char *text = pool_alloc(pool, size ? size : 1, 1);

    if (size <= sizeof brief)
        return memcpy(text, brief, size);
    vsnprintf(text, size, format, arguments);
    return text;
}

char *pool_printf(struct pool *pool, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    char *text = pool_vprintf(pool, format, arguments);
    va_end(arguments);
    return text;
}

void *pool_reserve(struct pool *pool, void *items, size_t needed, size_t *capacity, size_t size)
{
    if (items && needed <= *capacity)
        return items;

    size_t larger = needed > 2 * *capacity ? needed : 2 * *capacity;
    void *moved = pool_alloc(pool, larger, size);

    if (items)
        memcpy(moved, items, *capacity * size);
    *capacity = larger;
    return moved;
}
