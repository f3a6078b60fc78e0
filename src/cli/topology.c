#include <stdio.h>

#include "base/isa.h"
#include "cli/options.h"
#include "cluster/machine.h"
#include "cluster/place.h"

static const char *const layouts[] = {[MV_PLACE_WORKERS] = "offline",
                                      [MV_PLACE_SESSION] = "delegated",
                                      [MV_PLACE_LOCAL] = "local",
                                      NULL};

static mv_status print_json(const mv_machine *machine, const mv_place_result *placement)
{
    json_t *entries = json_array();
    for (size_t i = 0; i < placement->entry_count; i++) {
        const mv_place_entry *e = &placement->entries[i];
        json_t *entry = json_pack("{sI ss ss si ss ss sb}", "rank", (json_int_t)e->rank, "host",
                                  e->host, "role", e->role, "threads", e->threads, "cpus", e->cpus,
                                  "numa_nodes", e->nodes, "oversubscribed", e->oversubscribed);
        if (json_array_append_new(entries, entry) != 0) {
            json_decref(entries);
            return cli_print_json(NULL);
        }
    }
    return cli_print_json(json_pack(
        "{ss ss sI sI sI sI sI sI ss sb so}", "host", machine->host, "cpu", machine->cpu,
        "packages", (json_int_t)machine->packages, "numa_nodes", (json_int_t)machine->numa_nodes,
        "cores", (json_int_t)machine->cores, "cpus", (json_int_t)machine->cpus, "memory",
        (json_int_t)machine->memory, "memory_available", (json_int_t)mv_memory_available(),
        "kernel", mv_isa_name(mv_isa_current()), "oversubscribed", placement->oversubscribed,
        "placement", entries));
}

static mv_status print(const cli_call *call, const mv_place_result *placement)
{
    mv_machine machine;
    const mv_status status = mv_machine_describe(&machine);
    if (status != MV_OK)
        return status;
    if (call->json)
        return print_json(&machine, placement);
    printf("%s: %s, %s kernel\n", machine.host, machine.cpu, mv_isa_name(mv_isa_current()));
    printf("open to rank 0: packages %zu, NUMA nodes %zu, cores %zu, CPUs %zu, memory %s of %s\n\n",
           machine.packages, machine.numa_nodes, machine.cores, machine.cpus,
           mv_format_bytes(mv_memory_available()).text, mv_format_bytes(machine.memory).text);
    fputs(placement->description, stdout);
    return MV_OK;
}

static mv_status run(cli_call *call)
{
    int layout = MV_PLACE_SESSION;
    mv_place_request request = {.client_threads = 1};
    const cli_option options[] = {
        {"--layout", "KIND", "as preprocess, as run, or as run --mode local", .choice = &layout,
         .choices = layouts},
        {"--client-threads", "N", "threads of the client", .size = &request.client_threads,
         .min = 1, .max = MV_THREADS_MAX},
        {"--server-threads", "N",
         "threads of each server rank or worker (default 0: one for each core)",
         .size = &request.worker_threads, .max = MV_THREADS_MAX},
        {0}};
    mv_status status;
    if (!cli_parse(call, options, &status))
        return status;
    request.layout = (mv_place_layout)layout;

    mv_place_result placement;
    status = mv_place(call->world, request, &placement);
    if (status == MV_OK && cli_is_root(call))
        status = print(call, &placement);
    mv_place_release(&placement);
    return status;
}

const cli_command cli_topology = {"topology", "Show the cores and memory that each rank would get",
                                  "mpirun -n 3 --bind-to none maverick topology", run};
