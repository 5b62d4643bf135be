#pragma once

#include "tune/contest.hpp"

namespace qdgd {

// A contest's answer.
struct TunedCase {
  const Contest* contest = nullptr;
  Settings settings;
  std::string note;  // one line
};

// A study that runs each answer, under the name and at the swept point that its contest had.
std::string tuned_config(const std::vector<TunedCase>& cases);

}  // namespace qdgd
