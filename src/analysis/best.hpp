#pragma once

#include "analysis/curves.hpp"

namespace qdgd {

struct Winner {
  const Curve* curve = nullptr;
  // The keys of the case's own sweep in which no smaller, or no larger, value was tried.
  std::vector<std::string> edges;
};

// For each file, case and point of the study's sweep, the curve with the least cost to the first of
// `targets` that any reaches; failing that, the one that ends best. Curves that differ in one of
// the keys `apart` do not compete. It warns of winners at an edge.
std::vector<Winner> best_curves(const std::vector<Curve>& curves, const Comparison& comparison,
                                const std::vector<std::size_t>& targets,
                                const std::vector<std::string>& apart = {});

}  // namespace qdgd
