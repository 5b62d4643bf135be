// From a table as it was read to the features that an objective sees.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "problem/dataset.hpp"

namespace qdgd {

// What a table's features are.
struct Features {
  std::vector<std::string> names;  // empty if they have none
  // By feature, for those whose values are places in such a list.
  std::map<Index, std::vector<std::string>> categories;

  std::string label(Index feature) const;  // for a message
};

// Makes every value a number, by what the training rows hold. A feature of categories becomes one
// of 0 and 1 for each category of those rows, in its place; a missing value becomes the mean.
// `features` then describes the result.
void encode(const ProblemSpec& spec, Features& features, Dataset& training,
            const std::vector<Dataset*>& held);

// Applies `scale`, `standardize`, `normalize` and `intercept` in that order, in place. The `held`
// sets get the training set's means and deviations, and its form of storage.
// Returns how many times larger the largest column's values then are than the smallest's.
double prepare(const ProblemSpec& spec, Dataset& training, const std::vector<Dataset*>& held = {},
               const Features& features = {});

}  // namespace qdgd
