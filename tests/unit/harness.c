#include "harness.h"

#include <CUnit/Basic.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/isa.h"
#include "base/memory.h"

enum { TESTS_MAX = 512, PATH_BYTES = 1024 };

static struct {
    const char *file, *name;
    CU_TestFunc function;
} tests[TESTS_MAX];
static size_t test_count;

static mv_buffer blocks; /* void *[block_count], from test_alloc */
static size_t block_count;
static char folder[PATH_BYTES / 2];
static mv_isa best_isa;

void test_register(const char *file, const char *name, CU_TestFunc function)
{
    if (test_count == TESTS_MAX)
        abort();
    tests[test_count].file = strrchr(file, '/') ? strrchr(file, '/') + 1 : file;
    tests[test_count].name = name;
    tests[test_count++].function = function;
}

void test_abandon(const char *what, const char *file, unsigned line)
{
    printf("\n    latest message: %s\n", mv_error_message());
    CU_assertImplementation(CU_FALSE, line, what, file, "", CU_TRUE);
    abort();
}

int test_message_has(const char *words)
{
    if (strstr(mv_error_message(), words))
        return 1;
    printf("\n    the message was: %s\n", mv_error_message());
    return 0;
}

mv_rng test_rng(uint64_t seed)
{
    mv_rng rng;
    mv_rng_init_public(&rng, "test", seed, 0, 0);
    return rng;
}

void *test_alloc(size_t count, size_t size)
{
    void *block = mv_alloc(count, size);
    if (!block || mv_buffer_reserve(&blocks, block_count + 1, sizeof block) != MV_OK)
        abort();
    ((void **)blocks.data)[block_count++] = block;
    return block;
}

const char *test_path(const char *name)
{
    if (!*folder) {
        const char *root = getenv("TMPDIR");
        snprintf(folder, sizeof folder, "%s/maverick-test-XXXXXX", root ? root : "/tmp");
        if (!mkdtemp(folder))
            abort();
    }
    char *path = test_alloc(PATH_BYTES, 1);
    snprintf(path, PATH_BYTES, "%s/%s", folder, name);
    return path;
}

static void after_each_test(void)
{
    while (block_count > 0)
        mv_free(((void **)blocks.data)[--block_count]);
    mv_isa_select(best_isa);
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

int main(int argc, char **argv)
{
    if (mv_random_init() != MV_OK || mv_isa_init() != MV_OK || CU_initialize_registry()) {
        fprintf(stderr, "%s\n", mv_error_message());
        return 1;
    }
    best_isa = mv_isa_current();
    for (size_t i = 0; i < test_count; i++) {
        if (argc > 1 && !strstr(tests[i].name, argv[1]))
            continue;
        CU_pSuite suite = CU_get_suite(tests[i].file);
        if (!suite)
            suite = CU_add_suite_with_setup_and_teardown(tests[i].file, NULL, NULL, NULL,
                                                         after_each_test);
        if (!CU_add_test(suite, tests[i].name, tests[i].function))
            return 1;
    }
    CU_basic_set_mode(CU_BRM_VERBOSE);
    CU_basic_run_tests();
    const int failed = CU_get_number_of_failures() > 0 || CU_get_number_of_tests_run() == 0;
    CU_cleanup_registry();
    mv_buffer_release(&blocks);
    if (*folder)
        nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    return failed;
}
