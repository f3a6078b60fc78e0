/* Debian's cross compiler comes with libc alone. This is all of libsodium that base/memory.c uses;
 * random.c beside it stands in for the only other user. */
#ifndef MV_TESTS_CROSS_SODIUM_H
#define MV_TESTS_CROSS_SODIUM_H

#include <string.h>

#define sodium_memzero explicit_bzero

#endif
