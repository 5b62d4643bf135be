#pragma once

#include <set>
#include <string>
#include <vector>

#include "base/stopwatch.hpp"
#include "qdgd/study.hpp"

namespace qdgd {

// Where a console's text goes: standard output and standard error, or for as long as one of these
// lives, on its thread, wherever that sends it.
class Display {
 public:
  enum class Text { progress, result, notice };

  Display();
  virtual ~Display();
  Display(Display&&) = delete;

  // Whether a line of progress can take the place of the last, as on a terminal. If so, it has no
  // line end, and an empty one removes it.
  virtual bool redraws() const = 0;
  // Must not throw.
  virtual void show(Text kind, const std::string& text) = 0;

 private:
  Display* outer_;
};

// What a rank prints: a bar on a terminal, or occasional lines in a log, between the results and
// the notices.
class Console {
 public:
  explicit Console(Verbosity verbosity);
  ~Console() { clear(); }

  // The coming run takes the study from one fraction done to another.
  void begin_run(std::string label, double from, double to);
  // With the last value of the measure that the run leads with, and the round if there is one.
  void show_rounds(double fraction_of_run, const std::string& measure, double value,
                   std::int64_t round = -1);
  // `seconds` is how long this set-up has taken.
  void show_set_up(const std::string& activity, double seconds);

  void result(const std::string& text);
  void notice(const std::string& text);  // each once
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  void show(const std::string& bar, const std::string& state);
  void clear();
  void write(Display::Text kind, const std::string& text) const;

  Verbosity verbosity_;
  bool on_terminal_;
  bool bar_shown_ = false;
  std::string label_;
  double from_ = 0;
  double to_ = 1;
  double first_fraction_ = -1;  // a resumed study does not start at 0
  Stopwatch clock_;
  double next_print_;
  Stopwatch since_set_up_shown_;
  std::set<std::string> said_;
  std::vector<std::string> warnings_;
};

}  // namespace qdgd
