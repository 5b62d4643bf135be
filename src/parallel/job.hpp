#pragma once

#include <memory>

#include "parallel/launcher.hpp"
#include "qdgd/study.hpp"

namespace boost::mpi {
class environment;
}

namespace qdgd {

// Whether this process has started MPI, by whatever means, and whether it has finalised it.
bool mpi_has_started();
bool mpi_has_ended();

// The ranks that a launcher started. Without one it is this process alone, and MPI is not started.
class Job {
 public:
  // Refuses a launcher that this MPI library cannot work with.
  Job(int& argc, char**& argv);
  ~Job();

  const Communicator& world() const { return world_; }
  int rank() const { return rank_; }
  int size() const { return size_; }
  // Ends every rank with this status.
  [[noreturn]] static void abort(int status);

 private:
  std::unique_ptr<boost::mpi::environment> environment_;
  Communicator world_;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace qdgd
