#pragma once

#include <mpi.h>

#include "qdgd/study.hpp"

namespace qdgd {

// The program must link the MPI library that qdgd was built with. A study works on a duplicate of
// the communicator, so its messages never meet the caller's.
inline Communicator communicator(MPI_Comm ranks) { return {MPI_Comm_c2f(ranks)}; }

}  // namespace qdgd
