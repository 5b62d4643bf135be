// Which series a run has.
#pragma once

#include <vector>

#include "base/series.hpp"
#include "instance/instance.hpp"

namespace qdgd {

// All that it could be asked for, whether or not it is.
std::vector<Series> possible_series(const RunSpec& spec, const Instance& instance);
// The measures that it takes. It refuses a key that names a series which the run cannot have.
std::vector<Series> measures_of(const RunSpec& spec, const Instance& instance);

// The agents whose own x_i the twins are taken at, in ascending order: the scored agents, or
// past `most` that many of them, drawn from the seed. If not all are scored, it is for the leader.
std::vector<Index> scored_agents(const RunSpec& spec, const Instance& instance, Index most);
// Whether a measure is a twin that takes a pass over data for each of those.
bool is_costly_twin(const Series& measure);

}  // namespace qdgd
