#pragma once

#include "config/config_file.hpp"

namespace qdgd {

// The answer of one tuning study.
struct TunedCase {
  Case best;
  std::string note;  // one line
};

// A study that runs each answer, under the name and at the swept point that it was tuned for.
std::string tuned_config(const std::vector<TunedCase>& cases);

}  // namespace qdgd
