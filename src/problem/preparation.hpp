#pragma once

#include <vector>

#include "problem/dataset.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {

// Applies `scale`, `standardize`, `normalize` and `intercept` in that order, in place. The test
// set, if there is one, gets the training set's means and deviations, and its form of storage.
// Returns how many times larger the largest column's values then are than the smallest's.
double prepare(const ProblemSpec& spec, Dataset& training, Dataset* test = nullptr);

}  // namespace qdgd
