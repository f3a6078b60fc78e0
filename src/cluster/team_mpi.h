/* What lies under a team, for parallel HDF5 and for the rest of this folder. */
#ifndef MV_CLUSTER_TEAM_MPI_H
#define MV_CLUSTER_TEAM_MPI_H

#include <mpi.h>

#include "cluster/team.h"

/* The team's communicator, which stays the team's. Only for a team of more than one: a team of one
 * may be running without MPI. */
MPI_Comm mv_team_comm(const mv_team *team);

/* Completes a request, within the time of mv_team_set_timeout. */
void mv_team_complete(MPI_Request *request);

#endif
