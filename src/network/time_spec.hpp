#pragma once

#include <limits>

#include "qdgd/parameters.hpp"

namespace qdgd {

// The table [time]. What it leaves out takes no time.
struct TimeSpec {
  double bandwidth = std::numeric_limits<double>::infinity();
  double latency = 0;
  double header_bits = 0;
  double compute = 0;
  double stragglers = 0;
  bool is_set = false;  // the table has a key
};

// Only the keys that the user gave are stored with the results.
inline TimeSpec read_time_spec(Parameters& keys) {
  TimeSpec spec;
  const auto read = [&](const char* key, Range range, double& value) {
    if (!keys.has(key)) return;
    value = keys.real(key, range);
    spec.is_set = true;
  };
  constexpr double kLongest = 1e12;  // so that no sum overflows
  read("bandwidth", Range::at_least(1 / kLongest), spec.bandwidth);
  read("latency", Range::between(0, kLongest), spec.latency);
  read("header_bits", Range::between(0, kLongest), spec.header_bits);
  read("compute", Range::between(0, kLongest), spec.compute);
  read("stragglers", Range::between(0, 10), spec.stragglers);
  return spec;
}

}  // namespace qdgd
