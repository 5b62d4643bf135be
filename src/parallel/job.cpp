#include "parallel/job.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/environment.hpp>
#include <csignal>
#include <cstdlib>
#include <optional>
#include <thread>

namespace qdgd {
namespace {

constexpr std::array kStopSignals{SIGUSR1, SIGTERM, SIGINT};
std::atomic<int> interrupts{0};
std::atomic<bool> stop{false};
std::atomic<bool> saving{false};

void give_up(int /*signal*/) {
  if (!saving) std::_Exit(128 + SIGTERM);
}

void ask_for_stop(int signal) {
  // A short set-up may finish and leave a checkpoint. A long one has nothing to save.
  constexpr unsigned kGraceSeconds = 3;
  if (!stop.exchange(true) && !saving && signal != SIGUSR1) alarm(kGraceSeconds);
  if (signal == SIGINT && ++interrupts > 1) std::_Exit(128 + SIGINT);  // Ctrl-C twice
}

void mask_stop_signals(int how) {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : kStopSignals) sigaddset(&signals, signal);
  pthread_sigmask(how, &signals, nullptr);
}

bool was_launched() {
  for (const char* name :
       {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_SIZE", "ALPS_APP_PE"}) {
    if (std::getenv(name) != nullptr) return true;
  }
  const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
  return tasks != nullptr && std::strtol(tasks, nullptr, 10) > 1;
}

void print_error(const std::string& message) {
  std::fputs(fmt::format("error: {}\n", message).c_str(), stderr);
}

}  // namespace

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = ask_for_stop;
  action.sa_flags = SA_RESTART;
  for (const int signal : kStopSignals) sigaction(signal, &action, nullptr);
  action.sa_handler = give_up;
  sigaction(SIGALRM, &action, nullptr);
  // A closed pipe or a limit on file size then fails a write, and does not end the process.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  mask_stop_signals(SIG_UNBLOCK);
}

void release_stop_signals() {
  for (const int signal : kStopSignals) std::signal(signal, SIG_DFL);
}

void expect_checkpoints() { saving = true; }

bool stop_requested() { return stop; }

void abort_job(const std::exception_ptr& failure) {
  const SharedError error = describe(failure);
  const int rank = boost::mpi::communicator().rank();
  // If several ranks fail alike, the first one speaks and ends the others before they do.
  std::this_thread::sleep_for(std::chrono::milliseconds(std::min(rank, 2) * 1200));
  print_error(fmt::format("on rank {}: {}", rank, error.what()));
  boost::mpi::environment::abort(error.status());
  std::_Exit(error.status());
}

int run_job(int argc, char** argv, const std::function<int(Team&)>& command) {
  std::optional<boost::mpi::environment> environment;
  Team world;
  if (was_launched()) {
    // MPI's own threads inherit the mask, so that these signals always reach this one.
    mask_stop_signals(SIG_BLOCK);
    environment.emplace(argc, argv);
    world = Team(boost::mpi::communicator());
    catch_stop_signals();
  }
  int status = kDone;
  try {
    status = command(world);
  } catch (const SharedError& error) {
    if (world.leads()) print_error(error.what());
    status = error.status();
  } catch (...) {
    if (world.size() > 1) abort_job(std::current_exception());
    const SharedError error = describe(std::current_exception());
    print_error(error.what());
    status = error.status();
  }
  std::fflush(nullptr);
  return status;
}

}  // namespace qdgd
