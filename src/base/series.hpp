#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "qdgd/rows.hpp"

namespace qdgd {

// A number that is stored at each sample, as a dataset of this name.
struct Series {
  std::string name;
  std::string description;

  template <class Packer>
  void serialize(Packer& packer, unsigned /*version*/) {
    packer& name& description;
  }
};

// A measure is a real number that holds at a sample. A counter is a whole number that only grows.
struct SeriesList {
  std::vector<Series> measures;
  std::vector<Series> counters;
};

// The values at one round, in the order of a SeriesList.
struct Sample {
  std::int64_t round = 0;
  std::vector<double> measures;
  std::vector<std::uint64_t> counters;
};

inline std::optional<Index> place_of(const std::vector<Series>& list, std::string_view name) {
  const auto found =
      std::find_if(list.begin(), list.end(), [&](const Series& one) { return one.name == name; });
  return found != list.end() ? std::optional(found - list.begin()) : std::nullopt;
}

inline std::map<std::string, double> by_name(const SeriesList& series, const Sample& sample) {
  std::map<std::string, double> values;
  for (std::size_t k = 0; k < series.measures.size(); ++k)
    values[series.measures[k].name] = sample.measures[k];
  for (std::size_t k = 0; k < series.counters.size(); ++k)
    values[series.counters[k].name] = static_cast<double>(sample.counters[k]);
  return values;
}

// Whether more of a measure is better, so that a target is met at or above it.
inline bool rises(std::string_view measure) { return measure.ends_with("accuracy"); }

// The measure that summaries, reports and figures lead with, among a run's.
inline std::string leading_measure(const std::vector<Series>& measures) {
  for (const char* name : {"error", "test_accuracy", "gradient_norm"}) {
    if (place_of(measures, name)) return name;
  }
  return "objective";
}

}  // namespace qdgd
