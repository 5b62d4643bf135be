#pragma once

#include <string>

#include "instance/instance.hpp"
#include "results/run_record.hpp"

namespace qdgd {

struct RunOutcome {
  const RunName& name;
  const RunSpec& spec;
  const RunRecord& record;
  const Instance& instance;
  int ranks;
  const std::vector<double>& seconds;  // each rank's TimeSheet::Seconds
  const std::string& verdict;
};

// The closing summary of a run, in full or in one line.
std::string summarise(const RunOutcome& outcome, bool brief);
std::string divergence_notice(const RunOutcome& outcome);

}  // namespace qdgd
