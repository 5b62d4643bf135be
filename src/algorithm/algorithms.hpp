#pragma once

#include "base/built_in.hpp"
#include "qdgd/algorithm.hpp"

namespace qdgd {

constexpr const char* kDefaultAlgorithm = "qdgd";

void add_built_in(Kinds<Algorithm>& kinds);

}  // namespace qdgd
