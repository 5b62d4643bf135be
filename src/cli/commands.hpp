#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "qdgd/study.hpp"

namespace qdgd {

enum ExitStatus { kDone = 0, kSystemFailure = 1, kBadInput = 2, kDiverged = 3, kStoppedEarly = 75 };

struct RunOptions {
  StudyOptions study{.verbosity = Verbosity::all};
  bool requeued = false;
};

struct CheckOptions {
  std::string config;
  std::vector<std::string> overrides;
  int ranks = 1;
  bool json = false;
};

// Which stored runs to compare, and how.
struct Selection {
  std::vector<std::string> files;
  std::vector<std::string> pooled;  // swept keys whose runs count as replicates
  std::vector<double> targets;
  bool best = false;
};

struct ReportOptions {
  Selection selection;
  std::int64_t last = 0;
  bool json = false;
  bool csv = false;
};

struct PlotOptions {
  Selection selection;
  std::string figure;
  std::string x = "iteration";
  std::string y = "error";
  std::string title;
  bool linear_x = false;
};

// Every rank calls these, and gets the exit status.
int run_command(const Registry& registry, const RunOptions& options);
int resume_command(const Registry& registry, const StudyOptions& options, std::int64_t iterations);
// These three are for one process.
void check_command(const Registry& registry, const CheckOptions& options);
void report_command(const ReportOptions& options);
void plot_command(const PlotOptions& options);

// To standard output, after any waiting notices; a failed write is an error.
void print_result(const std::string& text);

}  // namespace qdgd
