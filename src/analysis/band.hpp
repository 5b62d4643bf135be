#pragma once

#include <optional>
#include <string>
#include <vector>

namespace qdgd {

// What a figure shades about the replicates' mean: from the least to the greatest, one standard
// deviation each way, or the 95% confidence interval of the mean, by Student's t.
enum class Band { range, deviation, confidence };
std::optional<Band> band_named(const std::string& name);  // "range", "std" or "ci"
const char* caption_of(Band band);

struct Interval {
  double middle, low, high;
};

// Of the values that are not NaN. One value has a band of no width.
Interval interval_of(std::vector<double> values, Band band);

}  // namespace qdgd
