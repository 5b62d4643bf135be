#include "parallel/launcher.hpp"

#include <mpi.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include "base/fail.hpp"

namespace qdgd {
namespace {

constexpr const char* kClaim = "QDGD_RANK_TAKEN";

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

struct Process {
  std::string name;  // empty if there is no such process
  pid_t parent = 0;
  pid_t group = 0;
  long terminal = 0;  // its controlling one, or 0
};

Process process_of(pid_t id) {
  std::string line;
  std::getline(std::ifstream(fmt::format("/proc/{}/stat", id)), line);
  const std::size_t start = line.find('(');
  const std::size_t end = line.rfind(") ");
  if (end == std::string::npos) return {};
  Process process{line.substr(start + 1, end - start - 1)};
  std::string skipped;  // its state, and then its session
  std::istringstream(line.substr(end + 2)) >> skipped >> process.parent >> process.group >>
      skipped >> process.terminal;
  return process;
}

// The shell of `srun --pty` is one task of its step, and a program typed there has no peers. But an
// srun typed there passes SLURM_PTY_PORT on to its own tasks. So the task that we descend from
// decides: a shell has a terminal, and gives each command a process group of its own.
bool is_in_an_interactive_step() {
  constexpr long kInteractiveStep = 0xfffffffa;
  if (!any_is_set({"SLURM_PTY_PORT"}) || any_is_set({"OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS"}))
    return false;
  if (number_in("SLURM_STEP_ID") == kInteractiveStep) return true;
  const Process self = process_of(getpid());
  for (Process task = self, above; !(above = process_of(task.parent)).name.empty(); task = above) {
    if (above.name == "slurmstepd") return task.terminal != 0 && task.group != self.group;
  }
  // The task cannot be seen from tmux or a container.
  return number_in("SLURM_PROCID") == 0 && (self.terminal != 0 || !has_process_manager());
}

// It differs for the ranks of a launcher that a rank has started.
std::string launch_name() {
  std::string name;
  for (const char* variable :
       {"PMIX_NAMESPACE", "PMIX_RANK", "PMI_RANK", "SLURM_JOB_ID", "SLURM_STEP_ID"})
    name += fmt::format(" {}", any_is_set({variable}) ? std::getenv(variable) : "-");
  return name;
}

bool has_launcher() {
  return (has_process_manager() || number_in("SLURM_STEP_NUM_TASKS") > 1) &&
         !is_in_an_interactive_step();
}

}  // namespace

bool is_child_of_a_rank() {
  const std::string claim = any_is_set({kClaim}) ? std::getenv(kClaim) : "";
  return claim.ends_with(launch_name()) && number_in(kClaim) != getpid();
}

std::optional<std::pair<std::string, std::string>> claim_rank(bool is_worker) {
  if (!has_launcher() || is_child_of_a_rank()) return {};
  const std::string claim = std::to_string(is_worker ? getppid() : getpid()) + launch_name();
  setenv(kClaim, claim.c_str(), 1);
  return std::pair(kClaim, claim);
}

bool is_launched() {
  if (!has_launcher() || is_child_of_a_rank()) return false;
  // Starting MPI would abort, in words that do not name the flag.
  if (kIsOpenMpi && !has_process_manager() && !any_is_set({"OMPI_MCA_pmix"})) {
    reject_launcher(fmt::format("srun started {} tasks (SLURM_STEP_NUM_TASKS) without PMIx",
                                number_in("SLURM_STEP_NUM_TASKS")));
  }
  return true;
}

bool is_later_rank() {
  return (number_in("OMPI_COMM_WORLD_RANK") > 0 || number_in("PMIX_RANK") > 0) &&
         !is_child_of_a_rank();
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

}  // namespace qdgd
