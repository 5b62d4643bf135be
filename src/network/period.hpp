// A directed or changing network over one period: P is the product of its turns' matrices.
#pragma once

#include "network/network.hpp"

namespace qdgd {

struct PeriodMixing {
  // The factor by which P at least shrinks the agents' differences: |P - 11'/N| if P is doubly
  // stochastic, and otherwise P's second singular value in the norm that the masses y weight.
  double contraction = 0;
  double least_mass = 1;  // the least y_i in any turn, once y <- W y from y = 1 has settled
  bool settled = true;    // if not, the work ran out, and the contraction may be nearer to 1
};

PeriodMixing measure_period(const Network& network);
// Always by sparse iteration, even where `measure_period` has a closed form.
PeriodMixing iterate_period(const Network& network);

}  // namespace qdgd
