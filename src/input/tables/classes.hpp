#pragma once

#include <string>

#include "input/tables/table.hpp"

namespace qdgd {

// Keeps the rows of the labels in `problem.classes`, and turns labels into the targets that the
// objective takes, by the training set's labels in both tables. Returns what it did, for the user.
std::string assign_classes(const ProblemSpec& spec, Table& training, Table* test);

}  // namespace qdgd
