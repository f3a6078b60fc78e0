#include "cluster/launcher.h"

#include <stdlib.h>

#include "base/size.h"

static size_t number(const char *variable)
{
    const char *text = getenv(variable);
    return text ? strtoul(text, NULL, 10) : 0;
}

mv_launcher mv_launcher_detect(void)
{
    /* mpirun comes first: inside an allocation its ranks inherit the variables of the Slurm step
     * that started its daemons. SLURM_NTASKS would not do, as the batch script itself has it. */
    static const struct {
        const char *rank, *size;
    } variables[] = {{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"},
                     {"PMI_RANK", "PMI_SIZE"},
                     {"SLURM_PROCID", "SLURM_STEP_NUM_TASKS"}};

    const bool pmix = getenv("PMIX_RANK");
    const bool connected = pmix || getenv("PMI_RANK") || getenv("OMPI_COMM_WORLD_RANK");
    for (size_t i = 0; i < MV_COUNT(variables); i++)
        if (number(variables[i].size) > 0)
            return (mv_launcher){number(variables[i].rank), number(variables[i].size), connected};
    return (mv_launcher){.size = pmix ? 0 : 1, .connected = connected};
}
