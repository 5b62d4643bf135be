// Before a study, users' kinds are tried on a small problem for the mistakes that look like good
// results. The objective's turn comes earlier, in evaluation/objective_check.hpp.
#pragma once

#include <map>

#include "instance/instance.hpp"

namespace qdgd {

// A kind is rehearsed once for each set of its keys.
class Rehearsal {
 public:
  // Warns of what it finds in the run's kinds, and returns that on the leader. Every rank calls it.
  std::vector<std::string> findings_in(Team& team, const RunSpec& spec, Instance& instance);

 private:
  std::map<std::string, std::vector<std::string>> known_;
};

// Each works in this process alone.
void check_algorithm(const RunSpec& spec, Index agents, Index dimension, Findings& findings);
// Refuses an algorithm that would leave the problem's term r out.
void require_proximal_step(const RunSpec& spec, Index agents, Index dimension);
void check_quantizer(const Part<Quantizer>& quantizer, Index dimension, Findings& findings);

}  // namespace qdgd
