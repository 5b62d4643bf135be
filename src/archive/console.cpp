#include "archive/console.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <utility>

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

thread_local Display* display = nullptr;

}  // namespace

Display::Display() : outer_(std::exchange(display, this)) {}

Display::~Display() { display = outer_; }

Console::Console(Verbosity verbosity)
    : verbosity_(verbosity),
      on_terminal_(verbosity == Verbosity::all &&
                   ((display != nullptr && display->redraws()) || errors_reach_a_terminal())),
      next_print_(on_terminal_ ? 0.1 : 2) {}

void Console::begin_run(std::string label, double from, double to) {
  label_ = std::move(label);
  from_ = from;
  to_ = to;
}

// A line that wraps cannot be redrawn. The bar is the first to go.
void Console::show(const std::string& bar, const std::string& state) {
  winsize size{};
  const bool is_known =
      display == nullptr && ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
  const std::size_t room = is_known ? size.ws_col - 1 : display == nullptr ? 79 : std::string::npos;
  std::string line = bar.size() + state.size() <= room ? bar + state : state;
  // It is cut between characters.
  while (line.size() > room) {
    while ((line.back() & 0xc0) == 0x80) line.pop_back();
    line.pop_back();
  }
  write(Display::Text::progress,
        on_terminal_ ? line : "progress: " + std::string(trim(state)) + "\n");
  bar_shown_ = on_terminal_;
}

void Console::write(Display::Text kind, const std::string& text) const {
  if (display != nullptr) return display->show(kind, text);
  std::FILE* stream = kind == Display::Text::result ? stdout : stderr;
  const bool redrawn = kind == Display::Text::progress && on_terminal_;
  std::fputs((redrawn ? "\r" + text + "\x1b[K" : text).c_str(), stream);
  std::fflush(stream);
}

void Console::show_rounds(double fraction_of_run, const std::string& measure, double value,
                          std::int64_t round) {
  if (verbosity_ != Verbosity::all) return;
  const double fraction = from_ + (to_ - from_) * fraction_of_run;
  if (first_fraction_ < 0) {
    first_fraction_ = fraction;
    clock_.lap();
  }
  const double seconds = clock_.seconds();
  if (seconds < next_print_ || fraction <= first_fraction_) return;
  next_print_ = seconds + (on_terminal_ ? 0.1 : std::min(seconds, 300.0));
  constexpr int kWidth = 16;
  const int filled = std::clamp(static_cast<int>(fraction * kWidth), 0, kWidth);
  show(fmt::format("[{}{}] ", std::string(filled, '#'), std::string(kWidth - filled, '.')),
       fmt::format("{:3.0f}%, {} left, {} {:.3g}{}{}", 100 * fraction,
                   seconds_text(seconds * (1 - fraction) / (fraction - first_fraction_)), measure,
                   value, round < 0 ? "" : fmt::format(", round {}", round), label_));
}

// In a log the lines thin out as the set-up goes on.
void Console::show_set_up(const std::string& activity, double seconds) {
  const double interval = on_terminal_ ? 0.2 : std::clamp(seconds / 4, 2.0, 300.0);
  if (verbosity_ != Verbosity::all || seconds < 1 || since_set_up_shown_.seconds() < interval)
    return;
  since_set_up_shown_.lap();
  show("", fmt::format("setting up for {}{}{}", seconds_text(seconds), activity.empty() ? "" : ", ",
                       activity));
}

void Console::clear() {
  if (std::exchange(bar_shown_, false)) write(Display::Text::progress, "");
}

void Console::result(const std::string& text) {
  if (verbosity_ != Verbosity::all) return;
  clear();
  write(Display::Text::result, text);
}

void Console::notice(const std::string& text) {
  if (!said_.insert(text).second) return;
  if (is_warning(text)) warnings_.push_back(text.substr(kWarningMark.size()));
  if (verbosity_ < (is_warning(text) ? Verbosity::warnings : Verbosity::all)) return;
  clear();
  write(Display::Text::notice, text + "\n");
}

}  // namespace qdgd
