/* The CUnit harness. Each source file is a suite, and TEST(name) { ... } registers itself.
 * A test program runs everything, or the tests whose names contain its argument. */
#ifndef MV_TESTS_HARNESS_H
#define MV_TESTS_HARNESS_H

#include <CUnit/CUnit.h>

#include "base/error.h"
#include "base/random.h"

void test_register(const char *file, const char *name, CU_TestFunc function);

#define TEST(name)                                                 \
    static void name(void);                                        \
    __attribute__((constructor)) static void register_##name(void) \
    {                                                              \
        test_register(__FILE__, #name, name);                      \
    }                                                              \
    static void name(void)

/* Records a failure and leaves the test. */
_Noreturn void test_abandon(const char *what, const char *file, unsigned line);

/* Like CU_ASSERT_FATAL, but static analysis can see that it does not return. */
#define REQUIRE(condition)                                                                      \
    ((condition) ? (void)CU_assertImplementation(CU_TRUE, __LINE__, "", __FILE__, "", CU_FALSE) \
                 : test_abandon(#condition, __FILE__, __LINE__))

#define REQUIRE_OK(call) REQUIRE((call) == MV_OK)

/* The call gives `status`, with a message that contains `words`. */
#define ASSERT_FAILS(call, status, words) CU_ASSERT((call) == (status) && test_message_has(words))
int test_message_has(const char *words);

/* A generator that is the same on every run. */
mv_rng test_rng(uint64_t seed);

/* Zeroed, aligned memory that is freed when the test ends. Never NULL. */
__attribute__((returns_nonnull)) void *test_alloc(size_t count, size_t size);

/* A path in a folder that is removed when the program ends. Valid until the test ends. */
const char *test_path(const char *name);

#endif
