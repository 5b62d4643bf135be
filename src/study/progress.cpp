#include "study/progress.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <filesystem>

#include "base/notices.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

// mpirun gives its ranks a pipe, so what counts is where mpirun's own errors go.
bool errors_reach_a_terminal() {
  const char* kind = std::getenv("TERM");
  if (kind != nullptr && std::string_view(kind) == "dumb") return false;
  if (isatty(STDERR_FILENO) == 1) return true;
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr) return false;
  std::error_code error;
  const std::string target =
      std::filesystem::read_symlink(fmt::format("/proc/{}/fd/2", getppid()), error);
  return target.starts_with("/dev/pts/") || target.starts_with("/dev/tty");
}

void write_error(const std::string& text) { std::fputs(text.c_str(), stderr); }

}  // namespace

Progress::Progress(bool speaks, bool quiet)
    : speaks_(speaks),
      quiet_(quiet),
      on_terminal_(speaks && errors_reach_a_terminal()),
      next_print_(on_terminal_ ? 0.1 : 2) {}

void Progress::begin_run(std::string label, double from, double to) {
  label_ = std::move(label);
  from_ = from;
  to_ = to;
}

void Progress::update(double fraction_of_run, double error) {
  if (!speaks_ || quiet_) return;
  const double fraction = from_ + (to_ - from_) * fraction_of_run;
  if (first_fraction_ < 0) {
    first_fraction_ = fraction;
    clock_.lap();
  }
  const double seconds = clock_.seconds();
  if (seconds < next_print_ || fraction <= first_fraction_) return;
  next_print_ = seconds + (on_terminal_ ? 0.1 : std::min(seconds, 300.0));
  const std::string state = fmt::format(
      "{:3.0f}%, {} left, error {:.3g}{}", 100 * fraction,
      seconds_text(seconds * (1 - fraction) / (fraction - first_fraction_)), error, label_);
  if (!on_terminal_) return write_error("progress: " + std::string(trim(state)) + "\n");
  constexpr int kWidth = 16;
  const int filled = std::clamp(static_cast<int>(fraction * kWidth), 0, kWidth);
  write_error(fmt::format("\r[{}{}] {}\x1b[K", std::string(filled, '#'),
                          std::string(kWidth - filled, '.'), state));
  bar_shown_ = true;
}

void Progress::clear() {
  if (std::exchange(bar_shown_, false)) write_error("\r\x1b[K");
}

void Progress::result(const std::string& text) {
  if (!speaks_ || quiet_) return;
  clear();
  std::fputs(text.c_str(), stdout);
  std::fflush(stdout);
}

void Progress::notice(const std::string& text) {
  if (!speaks_ || (quiet_ && !is_warning(text)) || !said_.insert(text).second) return;
  clear();
  write_error(text + "\n");
}

}  // namespace qdgd
