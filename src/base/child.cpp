#include "base/child.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>

#include "base/heartbeat.hpp"

namespace qdgd {
namespace {

// Only SIGKILL ends it, and its parent's death sends that.
[[noreturn]] void work_and_report(pid_t parent, int pipe, std::span<const std::byte> result,
                                  const std::function<bool()>& work) {
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, nullptr);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  for (bool goes_on = getppid() == parent && work(); goes_on && !result.empty();) {
    const ssize_t count = write(pipe, result.data(), result.size());
    goes_on = count > 0;
    if (goes_on) result = result.subspan(count);
  }
  _exit(0);
}

class Child {
 public:
  Child(pid_t id, int pipe) : id_(id), pipe_(pipe) {}
  ~Child() {
    close(pipe_);
    if (has_ended()) return;
    kill(id_, SIGKILL);
    while (waitpid(id_, nullptr, 0) < 0 && errno == EINTR) {
    }
  }
  Child(Child&&) = delete;

  // Whether it reported all of the result.
  bool read(std::span<std::byte> result) {
    while (!result.empty()) {
      heartbeat();
      const bool ended = has_ended();
      pollfd waiting{pipe_, POLLIN};
      const bool ready = poll(&waiting, 1, 50) > 0;
      const ssize_t count = ready ? ::read(pipe_, result.data(), result.size()) : -1;
      if (count == 0 || (!ready && ended)) return false;
      if (count > 0) result = result.subspan(count);
    }
    return true;
  }

 private:
  bool has_ended() { return ended_ = ended_ || waitpid(id_, nullptr, WNOHANG) != 0; }

  pid_t id_;
  int pipe_;
  bool ended_ = false;
};

}  // namespace

bool run_in_child(std::span<std::byte> result, const std::function<bool()>& work) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return work();
  const pid_t parent = getpid();
  const pid_t id = fork();
  if (id == 0) work_and_report(parent, ends[1], result, work);
  close(ends[1]);
  if (id > 0) return Child(id, ends[0]).read(result);
  close(ends[0]);
  return work();
}

}  // namespace qdgd
