#include <stdio.h>
#include <string.h>

#include "../harness.h"
#include "cluster/mailbox.h"
#include "world.h"

enum { PAYLOAD = (512 << 10) - 3, FIT = 4 };

static bool is_sender(void)
{
    return mv_team_rank(test_world()) == 0;
}

/* Returns how many payloads found room, to both ranks. Payload i is filled with first + i. */
static size_t fill(mv_mailbox *box, uint64_t places[FIT + 1], int first)
{
    size_t count = 0;
    for (; is_sender() && count <= FIT; count++) {
        void *room = mv_mailbox_reserve(box, PAYLOAD);
        if (!room)
            break;
        CU_ASSERT((uintptr_t)room % 64 == 0);
        memset(room, first + (int)count, PAYLOAD);
        places[count] = mv_mailbox_send(box, PAYLOAD);
    }
    mv_team_broadcast(test_world(), places, (FIT + 1) * sizeof *places, 0);
    mv_team_broadcast(test_world(), &count, sizeof count, 0);
    return count;
}

static void take(mv_mailbox *box, const uint64_t *places, size_t count, int first)
{
    char *copy = test_alloc(PAYLOAD, 1);
    for (size_t i = 0; !is_sender() && i < count; i++) {
        REQUIRE(mv_mailbox_take(box, copy, places[i], PAYLOAD));
        CU_ASSERT(copy[0] == first + (int)i && memcmp(copy, copy + 1, PAYLOAD - 1) == 0);
    }
    mv_team_barrier(test_world());
}

TEST(mailbox_reuses_no_room_before_all_is_taken)
{
    mv_mailbox box;
    uint64_t places[FIT + 1] = {0}, none[FIT + 1] = {0};
    mv_mailbox_open(&box, test_world(), true);
    REQUIRE(fill(&box, places, 10) == FIT);
    take(&box, places, FIT - 1, 10);
    CU_ASSERT_EQUAL(fill(&box, none, 20), 0);
    take(&box, places + FIT - 1, 1, 10 + FIT - 1);
    REQUIRE(fill(&box, places, 30) == FIT);
    take(&box, places, FIT, 30);
    mv_mailbox_close(&box);
}

TEST(mailbox_refuses_places_outside_itself)
{
    mv_mailbox box;
    char copy[2];
    mv_mailbox_open(&box, test_world(), true);
    CU_ASSERT(mv_mailbox_take(&box, copy, (2 << 20) - 2, 2));
    CU_ASSERT_FALSE(mv_mailbox_take(&box, copy, (2 << 20) - 1, 2));
    CU_ASSERT_FALSE(mv_mailbox_take(&box, copy, UINT64_MAX - 1, 2));
    CU_ASSERT_FALSE(mv_mailbox_take(&box, copy, 1, SIZE_MAX));
    mv_mailbox_close(&box);
}

TEST(mailbox_has_no_name_left_once_it_is_open)
{
    mv_mailbox box;
    mv_mailbox_open(&box, test_world(), true);
    mv_team_barrier(test_world());
    FILE *maps = fopen("/proc/self/maps", "r");
    REQUIRE(maps);
    size_t found = 0;
    for (char line[512]; fgets(line, sizeof line, maps);)
        found += strstr(line, "/shm/maverick-") && strstr(line, "(deleted)");
    CU_ASSERT_EQUAL(found, 1);
    fclose(maps);
    mv_mailbox_close(&box);
}

TEST(mailbox_needs_both_ranks)
{
    for (int willing = 0; willing < 2; willing++) {
        mv_mailbox box;
        char copy;
        mv_mailbox_open(&box, test_world(), is_sender() == willing);
        CU_ASSERT_PTR_NULL(mv_mailbox_reserve(&box, 0));
        CU_ASSERT_FALSE(mv_mailbox_take(&box, &copy, 0, 1));
        mv_mailbox_close(&box);
    }
}
