/* For LD_PRELOAD, with glibc. Appends each block that the program gives back to the file that
 * FREED names. */
#include <fcntl.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void glibc_free(void *block) __asm__("__libc_free");
void *glibc_realloc(void *block, size_t bytes) __asm__("__libc_realloc");

static int freed = -1;

__attribute__((constructor)) static void start(void)
{
    const char *path = getenv("FREED");
    if (path)
        freed = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_APPEND, 0600);
}

/* Leaves out long runs of zeros, which are most of it. */
static void record(char *block)
{
    static const char zeros[4096];
    const size_t bytes = malloc_usable_size(block);
    for (size_t at = 0; freed >= 0 && at < bytes; at += sizeof zeros) {
        const size_t step = bytes - at < sizeof zeros ? bytes - at : sizeof zeros;
        if (memcmp(block + at, zeros, step) != 0 && write(freed, block + at, step) != (ssize_t)step)
            abort();
    }
}

void free(void *ptr)
{
    record(ptr);
    glibc_free(ptr);
}

/* The block may move, and leave its contents behind. */
void *realloc(void *ptr, size_t size)
{
    record(ptr);
    return glibc_realloc(ptr, size);
}
