// Preloaded, it makes an MPI call fail: on the last rank, the FAIL_AT-th call of FAIL_CALL.
#include <mpi.h>

#include <cstdlib>
#include <string_view>

namespace {

bool fails(std::string_view name) {
  static long calls = 0;
  int rank = 0;
  int size = 0;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  PMPI_Comm_size(MPI_COMM_WORLD, &size);
  return rank == size - 1 && name == std::getenv("FAIL_CALL") &&
         ++calls == std::strtol(std::getenv("FAIL_AT"), nullptr, 10);
}

// The call is made all the same, so that a program that ignores the result goes on.
int result_of(std::string_view name, int real) { return fails(name) ? MPI_ERR_OTHER : real; }

}  // namespace

// NOLINTBEGIN(readability-identifier-naming)
int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm ranks) {
  const int real = PMPI_Allreduce(in, out, count, type, op, ranks);
  return in == MPI_IN_PLACE ? result_of("MPI_Allreduce", real) : real;
}

int MPI_Ibcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm ranks,
               MPI_Request* request) {
  return result_of("MPI_Ibcast", PMPI_Ibcast(data, count, type, root, ranks, request));
}

int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm ranks,
              MPI_Request* request) {
  return result_of("MPI_Isend", PMPI_Isend(data, count, type, to, tag, ranks, request));
}

int MPI_Wait(MPI_Request* request, MPI_Status* status) {
  return result_of("MPI_Wait", PMPI_Wait(request, status));
}

int MPI_Comm_split_type(MPI_Comm ranks, int type, int key, MPI_Info info, MPI_Comm* part) {
  return result_of("MPI_Comm_split_type", PMPI_Comm_split_type(ranks, type, key, info, part));
}
// NOLINTEND(readability-identifier-naming)
