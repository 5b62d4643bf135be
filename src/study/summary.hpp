#pragma once

#include <string>

#include "results/run_record.hpp"
#include "simulation/instance.hpp"

namespace qdgd {

struct RunOutcome {
  const RunName& name;
  const RunSpec& spec;
  const RunRecord& record;
  const Instance& instance;
  int ranks;
  const std::vector<double>& seconds;  // each rank's TimeSheet::Seconds
};

// The closing summary of a run, in full or in one line.
std::string summarise(const RunOutcome& outcome, bool brief);
std::string divergence_notice(const RunName& name, const RunRecord& record);

}  // namespace qdgd
