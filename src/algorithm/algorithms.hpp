#pragma once

#include "base/built_in.hpp"
#include "qdgd/algorithm.hpp"

namespace qdgd {

constexpr const char* kDefaultAlgorithm = "qdgd";

void add_built_in(Kinds<Algorithm>& kinds);

// Declares the key `radius`, which stands for problem.radius.
inline void take_radius(Parameters& parameters) {
  if (parameters.has("radius")) parameters.real("radius", Range::positive());
}

}  // namespace qdgd
