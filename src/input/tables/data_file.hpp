#pragma once

#include <optional>
#include <string>
#include <vector>

#include "input/tables/table.hpp"

namespace qdgd {

struct DataFiles {
  Dataset training;
  std::optional<Dataset> test;  // as wide, and with the same classes
  std::vector<std::string> paths;
};

// Reads a problem's files, and tells the user what it understood.
DataFiles read_data(const ProblemSpec& spec);

}  // namespace qdgd
