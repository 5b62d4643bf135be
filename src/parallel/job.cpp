#include "parallel/job.hpp"

#include <algorithm>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/environment.hpp>
#include <cstdlib>
#include <initializer_list>

#include "base/fail.hpp"
#include "qdgd/mpi.hpp"

namespace qdgd {
namespace {

#ifdef OPEN_MPI
constexpr bool kIsOpenMpi = true;
#else
constexpr bool kIsOpenMpi = false;
#endif

bool any_is_set(std::initializer_list<const char*> names) {
  return std::ranges::any_of(names, [](const char* name) { return std::getenv(name) != nullptr; });
}

long number_in(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? std::strtol(value, nullptr, 10) : 0;
}

// The shell of `srun --pty` is one task of its step, and a program typed there has no peers.
bool is_in_an_interactive_step() {
  return any_is_set({"SLURM_PTY_PORT"}) && !any_is_set({"OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS"});
}

bool has_process_manager() {
  return any_is_set({"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_SIZE", "PMI_PORT",
                     "PMI_ID", "ALPS_APP_PE"});
}

[[noreturn]] void reject_launcher(const std::string& evidence) {
  fail(
      "{}: the launcher does not match the MPI library that qdgd was built with{}. Start it with "
      "that library's own mpirun, or under Slurm with `srun --mpi=pmix`",
      evidence, kIsOpenMpi ? " (Open MPI)" : "");
}

// The innermost launcher comes first: mpirun starts its own daemons through srun.
void require_stated_size(int size) {
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (!any_is_set({name})) continue;
    if (number_in(name) == size) return;
    reject_launcher(fmt::format("the launcher started {} ranks ({}), but MPI's world has {}",
                                number_in(name), name, size));
  }
  // These launchers state no size. Open MPI cannot talk to the one that sets PMI_PORT.
  for (const char* name : {"PMI_RANK", "PMI_ID", "PMIX_RANK", "ALPS_APP_PE"}) {
    if (number_in(name) >= size)
      reject_launcher(fmt::format("the launcher made this rank {} ({}), but MPI's world has {}",
                                  number_in(name), name, size));
  }
  if (kIsOpenMpi && size == 1 && any_is_set({"PMI_PORT"}))
    reject_launcher("MPICH's launcher started this process (PMI_PORT), but MPI's world has 1");
}

}  // namespace

bool is_later_rank() { return number_in("OMPI_COMM_WORLD_RANK") > 0 || number_in("PMIX_RANK") > 0; }

bool mpi_has_started() { return boost::mpi::environment::initialized(); }

bool mpi_has_ended() { return boost::mpi::environment::finalized(); }

Job::Job(int& argc, char**& argv) {
  const long tasks = number_in("SLURM_STEP_NUM_TASKS");
  if (is_in_an_interactive_step() || (!has_process_manager() && tasks <= 1)) return;
  // Starting MPI would abort, in words that do not name the flag.
  if (kIsOpenMpi && !has_process_manager() && !any_is_set({"OMPI_MCA_pmix"}))
    reject_launcher(
        fmt::format("srun started {} tasks (SLURM_STEP_NUM_TASKS) without PMIx", tasks));
  // Only this thread calls MPI; another renews the output's lock.
  environment_ =
      std::make_unique<boost::mpi::environment>(argc, argv, boost::mpi::threading::funneled, false);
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
