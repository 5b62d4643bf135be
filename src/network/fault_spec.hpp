#pragma once

#include "qdgd/parameters.hpp"

namespace qdgd {

enum class OnLoss { drop, hold, resend };

// The table [faults].
struct FaultSpec {
  double loss = 0;
  double burst = 0;  // 0 if losses are independent
  int delay = 0;
  double awake = 1;
  double active = 1;
  OnLoss on_loss = OnLoss::drop;
  bool is_set = false;  // the table has a key

  bool resends() const { return on_loss == OnLoss::resend; }
  // A message that was sent may not be there when the receiver mixes.
  bool misses() const { return (loss > 0 && !resends()) || delay > 0 || awake < 1; }
  // The states differ from those on perfect links.
  bool disturbs() const { return misses() || active < 1; }
  bool holds() const { return on_loss == OnLoss::hold && disturbs(); }
};

// `can_hold` is whether an old message can stand in for a new one under the run's algorithm.
FaultSpec read_fault_spec(Parameters& keys, bool can_hold);

}  // namespace qdgd
