#pragma once

#include "network/agent_sets.hpp"
#include "qdgd/parameters.hpp"

namespace qdgd {

enum class OnLoss { drop, hold, resend };

// The table [faults], and what the sets of agents add to it.
struct FaultSpec {
  double loss = 0;   // of the links that have none of their own
  double burst = 0;  // 0 if losses are independent
  int delay = 0;
  double awake = 1;  // of the agents that have none of their own
  double active = 1;
  OnLoss on_loss = OnLoss::drop;
  bool is_set = false;  // the table has a key, or a set has one that bears on it
  // A key by which some link loses messages, some agent sleeps, or one is absent for a time; or "".
  std::string losing_key;
  std::string sleeping_key;
  std::string absent_key;
  std::string burst_key;  // with its place, for messages

  bool loses() const { return !losing_key.empty(); }
  bool sleeps() const { return !sleeping_key.empty(); }
  bool has_absences() const { return !absent_key.empty(); }
  bool resends() const { return on_loss == OnLoss::resend; }
  // A message that was sent may not be there when the receiver mixes.
  bool misses() const { return (loses() && !resends()) || delay > 0 || sleeps(); }
  // Both ends of a link may know that it carries nothing.
  bool closes_links() const { return active < 1 || has_absences(); }
  // The states differ from those on perfect links.
  bool disturbs() const { return misses() || closes_links(); }
  bool holds() const { return on_loss == OnLoss::hold && disturbs(); }
};

// `can_hold` is whether an old message can stand in for a new one under the run's algorithm.
FaultSpec read_fault_spec(Parameters& keys, bool can_hold, const AgentSets& sets);

// Refuses a link's loss that `burst` or resending cannot work with. `key` begins the message.
void require_possible_loss(const FaultSpec& spec, double loss, const std::string& key);

}  // namespace qdgd
