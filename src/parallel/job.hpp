#pragma once

#include <functional>

#include "parallel/team.hpp"

namespace qdgd {

// Runs a command on all the ranks that a launcher started, or alone and without MPI if none did.
// An error is printed once, and no rank is left waiting. Returns the exit status.
int run_job(int argc, char** argv, const std::function<int(Team&)>& command);

// For a failure on this rank alone, while others may be waiting for it: prints it and ends them
// all.
[[noreturn]] void abort_job(const std::exception_ptr& failure);

// From now on SIGUSR1, SIGTERM and SIGINT ask for a stop, and no longer end the process.
void catch_stop_signals();
bool stop_requested();
// Until this is called, SIGTERM and SIGINT still end the process after a few seconds.
void expect_checkpoints();
// For a command with nothing to save: they end the process again.
void release_stop_signals();

}  // namespace qdgd
