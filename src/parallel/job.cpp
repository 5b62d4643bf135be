#include "parallel/job.hpp"

#include <algorithm>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/environment.hpp>
#include <cstdlib>
#include <initializer_list>

#include "qdgd/mpi.hpp"

namespace qdgd {

bool mpi_has_started() { return boost::mpi::environment::initialized(); }

bool mpi_has_ended() { return boost::mpi::environment::finalized(); }

Job::Job(int& argc, char**& argv) {
  if (!is_launched()) return;
  claim_rank(false);
  // One thread at a time calls MPI, though in Python it need not always be the same one.
  environment_ = std::make_unique<boost::mpi::environment>(
      argc, argv, boost::mpi::threading::serialized, false);
  const boost::mpi::communicator world;
  world_ = communicator(world);
  rank_ = world.rank();
  size_ = world.size();
  require_stated_size(size_);
}

Job::~Job() = default;

void Job::abort(int status) {
  if (mpi_has_started() && !mpi_has_ended()) MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

}  // namespace qdgd
