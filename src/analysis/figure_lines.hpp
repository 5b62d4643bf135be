// The numbers that a figure draws.
#pragma once

#include <map>

#include "analysis/curves.hpp"

namespace qdgd {

// The middle of the replicates, in a band from the least to the greatest. NaN is a gap.
struct FigureLine {
  std::vector<double> x;
  std::vector<double> y;
  // The band's two edges, which are empty for a single replicate.
  std::vector<double> low;
  std::vector<double> high;
  std::vector<Index> phase_changes;                   // places in x
  std::map<std::string, std::vector<double>> bounds;  // "iterated" and "theorem", at each x
};

// The mean of a measure against the mean of a cost, at the rounds of the longest replicate. One
// that has finished sooner keeps its last value, so that the line ends at the mean final value.
FigureLine line_through_samples(const Curve& curve, const std::string& measure, Cost cost);

// Adds a point at `x`: the curve's mean final value or, for a target, its median cost to reach it.
void add_point(FigureLine& line, double x, const Curve& curve, std::optional<std::size_t> target);

}  // namespace qdgd
