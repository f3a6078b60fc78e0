/* For LD_PRELOAD: a program that forgets to wipe. */
#include <sodium.h>

void sodium_memzero(void *const pnt, const size_t len)
{
    (void)pnt, (void)len;
}
