#pragma once

#include "qdgd/algorithm.hpp"
#include "qdgd/registry.hpp"

namespace qdgd {

constexpr const char* kDefaultAlgorithm = "qdgd";

void add_built_in(Kinds<Algorithm>& kinds);

}  // namespace qdgd
