#pragma once

#include <set>
#include <string>

#include "base/stopwatch.hpp"

namespace qdgd {

// What rank 0 prints: a bar on a terminal, or occasional lines in a log, between the results and
// the notices. Quiet, it prints only warnings.
class Progress {
 public:
  Progress(bool speaks, bool quiet);
  ~Progress() { clear(); }

  // The coming run takes the study from one fraction done to another.
  void begin_run(std::string label, double from, double to);
  void update(double fraction_of_run, double error);

  void result(const std::string& text);
  void notice(const std::string& text);

 private:
  void clear();

  bool speaks_;
  bool quiet_;
  bool on_terminal_;
  bool bar_shown_ = false;
  std::string label_;
  double from_ = 0;
  double to_ = 1;
  double first_fraction_ = -1;  // a resumed study does not start at 0
  Stopwatch clock_;
  double next_print_;
  std::set<std::string> said_;
};

}  // namespace qdgd
