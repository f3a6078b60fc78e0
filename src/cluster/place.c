/* Ranks tell each other what they were given. Each then works out the seating of its own host,
 * takes its seat, and reports it. */
#include "cluster/place.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "cluster/host.h"
#include "cluster/launcher.h"
#include "cluster/seating.h"
#include "cluster/wait.h"

enum { CPUS_MAX = 8192, MASK_WORDS = CPUS_MAX / (CHAR_BIT * sizeof(unsigned long)) };

typedef struct {
    char host[sizeof((mv_host *)0)->name];
    unsigned long allowed[MASK_WORDS];
} offer;

/* Members are the ranks, then the in-process server if there is one. */
typedef struct {
    const mv_team *team;
    const mv_host *host;
    mv_place_request request;
    size_t members;
    offer *offers;           /* [ranks] */
    mv_range *parts;         /* [ranks] */
    mv_place_entry *entries; /* [members] */
    mv_seat *seats;          /* [members]; the first seat_count are this host's */
    size_t seat_count, own_seat;
    bool rationed; /* the cpuset includes CPUs of other jobs, so nothing is bound */
} placement;

static bool has_server_thread(const placement *p)
{
    return p->members > mv_team_size(p->team);
}

static mv_status prepare(placement *p)
{
    if (mv_max(p->request.client_threads, p->request.worker_threads) > MV_THREADS_MAX)
        return mv_fail(MV_INVALID, "a rank can have at most %d threads", MV_THREADS_MAX);
    const size_t ranks = mv_team_size(p->team);
    p->members = ranks == 1 && p->request.layout == MV_PLACE_SESSION ? 2 : ranks;
    p->offers = mv_alloc(ranks, sizeof *p->offers);
    p->parts = mv_alloc(ranks, sizeof *p->parts);
    p->entries = mv_alloc(p->members, sizeof *p->entries);
    p->seats = mv_alloc(p->members, sizeof *p->seats);
    if (!p->offers || !p->parts || !p->entries || !p->seats)
        return MV_FAILED;
    const mv_status status = mv_host_get(&p->host);
    if (status == MV_OK && hwloc_bitmap_last(p->host->allowed) >= CPUS_MAX)
        return mv_fail(MV_FAILED, "a host can have at most %d CPUs", CPUS_MAX);
    return status;
}

/* Each rank has filled its own element of `array`, and gets the others'. */
static void share(const placement *p, void *array, size_t size)
{
    const size_t ranks = mv_team_size(p->team);
    for (size_t rank = 0; rank < ranks; rank++)
        p->parts[rank] = (mv_range){rank * size, size};
    mv_team_gather(p->team, array, 1, ranks * size, p->parts, true);
}

static mv_seat empty_seat(mv_place_request request, size_t member)
{
    if (request.layout != MV_PLACE_WORKERS && member == 0)
        return (mv_seat){.role = MV_SEAT_CLIENT, .wanted = request.client_threads};
    if (request.layout == MV_PLACE_LOCAL)
        return (mv_seat){.role = MV_SEAT_IDLE};
    return (mv_seat){.role = MV_SEAT_WORKER, .wanted = request.worker_threads};
}

static mv_status seat_host(placement *p)
{
    const size_t rank = mv_team_rank(p->team);
    offer *own = &p->offers[rank];
    memcpy(own->host, p->host->name, sizeof own->host);
    for (unsigned i = 0; i < MASK_WORDS; i++)
        own->allowed[i] = hwloc_bitmap_to_ith_ulong(p->host->allowed, i);
    share(p, p->offers, sizeof *own);

    for (size_t member = 0; member < p->members; member++) {
        const offer *other = has_server_thread(p) ? own : &p->offers[member];
        if (memcmp(other->host, own->host, sizeof own->host) != 0)
            continue;
        if (member == rank)
            p->own_seat = p->seat_count;
        mv_seat *seat = &p->seats[p->seat_count++];
        *seat = empty_seat(p->request, member);
        seat->allowed = hwloc_bitmap_alloc();
        seat->cpus = hwloc_bitmap_alloc();
        if (!seat->allowed || !seat->cpus)
            return mv_fail(MV_FAILED, "out of memory");
        for (unsigned i = 0; i < MASK_WORDS; i++)
            hwloc_bitmap_set_ith_ulong(seat->allowed, i, other->allowed[i]);
    }
    const mv_status status = mv_seats_assign(p->host->topology, p->seats, p->seat_count);
    const size_t allotted = mv_launcher_cpus(has_server_thread(p) ? 1 : p->seat_count);
    p->rationed = allotted > 0 && allotted < (size_t)hwloc_bitmap_weight(p->host->allowed);
    if (status == MV_OK && p->rationed)
        mv_seats_ration(p->seats, p->seat_count, allotted);
    return status;
}

static void print_list(char *text, size_t size, hwloc_const_bitmap_t set)
{
    if (hwloc_bitmap_list_snprintf(text, size, set) >= (int)size)
        memcpy(text + size - sizeof "...", "...", sizeof "...");
}

static mv_place_entry entry_of(const placement *p, const mv_seat *seat)
{
    const char *worker = p->request.layout == MV_PLACE_SESSION ? "server" : "worker";
    const char *const roles[] = {
        [MV_SEAT_CLIENT] = "client", [MV_SEAT_WORKER] = worker, [MV_SEAT_IDLE] = "idle"};
    hwloc_topology_t topology = p->host->topology;
    mv_place_entry entry = {.rank = mv_team_rank(p->team),
                            .threads = (int)seat->threads,
                            .oversubscribed = seat->load > mv_cores_in(topology, seat->cpus),
                            .crowded = seat->load > (size_t)hwloc_bitmap_weight(seat->cpus)};
    memcpy(entry.host, p->host->name, sizeof entry.host);
    snprintf(entry.role, sizeof entry.role, "%s", roles[seat->role]);
    print_list(entry.cpus, sizeof entry.cpus, seat->cpus);
    hwloc_nodeset_t nodes = hwloc_bitmap_alloc();
    if (nodes && hwloc_cpuset_to_nodeset(topology, seat->cpus, nodes) == 0)
        print_list(entry.nodes, sizeof entry.nodes, nodes);
    hwloc_bitmap_free(nodes);
    return entry;
}

static void take_seat(placement *p, mv_place_result *result)
{
    mv_seat *seat = &p->seats[p->own_seat];
    result->threads = (int)mv_max(seat->threads, 1);
    const bool bound = !p->rationed && mv_host_bind_process(seat->cpus);
    mv_wait_set_exclusive(bound && seat->threads > 0 && seat->load == seat->threads);
    if (!p->rationed)
        mv_host_bind_threads(seat->cpus, result->threads);

    p->entries[mv_team_rank(p->team)] = entry_of(p, seat);
    share(p, p->entries, sizeof *p->entries);
    if (has_server_thread(p))
        p->entries[1] = entry_of(p, &p->seats[1]);
    if (has_server_thread(p) && !p->rationed) {
        result->server_cpus = p->seats[1].cpus;
        p->seats[1].cpus = NULL;
    }
    if (p->request.layout == MV_PLACE_SESSION)
        result->server_threads = p->entries[1].threads;
    for (size_t i = 0; i < p->members; i++)
        result->oversubscribed |= p->entries[i].oversubscribed;
}

/* Once for each process: a benchmark places its ranks many times. */
static void warn_if_crowded(const mv_place_entry *entries, size_t count)
{
    static bool warned;
    for (const mv_place_entry *e = entries; !warned && e < entries + count; e++)
        if (e->crowded) {
            mv_warn("more threads than CPUs: rank %zu has only CPUs %s of %s. Use fewer threads or "
                    "ranks, or give them more (mpirun --bind-to none, srun --cpus-per-task)",
                    e->rank, e->cpus, e->host);
            warned = true;
        }
}

static mv_status describe(placement *p, mv_place_result *result)
{
    const size_t line = sizeof(mv_place_entry) + 128;
    char *text = result->description = mv_alloc(p->members, line);
    if (!text)
        return MV_FAILED;
    for (const mv_place_entry *e = p->entries; e < p->entries + p->members; e++)
        text += snprintf(text, line, "rank %zu on %s: %s, %d thread%s, CPUs %s, NUMA node %s%s\n",
                         e->rank, e->host, e->role, e->threads, e->threads == 1 ? "" : "s", e->cpus,
                         e->nodes, e->oversubscribed ? ", oversubscribed" : "");
    warn_if_crowded(p->entries, p->members);
    result->entries = p->entries;
    result->entry_count = p->members;
    p->entries = NULL;
    return MV_OK;
}

mv_status mv_place(const mv_team *world, mv_place_request request, mv_place_result *result)
{
    *result = (mv_place_result){0};
    placement p = {.team = world, .request = request};
    const mv_status prepared = prepare(&p);
    mv_status status = mv_team_agree(world, prepared);
    if (status == MV_OK && prepared == MV_OK) {
        status = mv_team_agree(world, seat_host(&p));
        if (status == MV_OK) {
            take_seat(&p, result);
            status = mv_team_agree(world, mv_team_rank(world) == 0 ? describe(&p, result) : MV_OK);
        }
    }
    for (size_t i = 0; i < p.seat_count; i++) {
        hwloc_bitmap_free(p.seats[i].allowed);
        hwloc_bitmap_free(p.seats[i].cpus);
    }
    mv_free(p.offers);
    mv_free(p.parts);
    mv_free(p.entries);
    mv_free(p.seats);
    if (status != MV_OK)
        mv_place_release(result);
    return status;
}

void mv_place_server_thread(const mv_place_result *result)
{
    if (result->server_cpus)
        mv_host_bind_threads(result->server_cpus, result->server_threads);
}

void mv_place_release(mv_place_result *result)
{
    const mv_host *host;
    if (result->threads > 0 && mv_host_get(&host) == MV_OK) {
        mv_wait_set_exclusive(false);
        mv_host_bind_process(host->allowed);
        mv_host_bind_threads(host->allowed, 1);
    }
    hwloc_bitmap_free(result->server_cpus);
    mv_free(result->description);
    mv_free(result->entries);
    *result = (mv_place_result){0};
}
