#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "config/study.hpp"

namespace qdgd {

// Which stored runs to compare, and how.
struct Selection {
  std::vector<std::string> files;
  std::vector<std::string> pooled;  // swept keys whose runs count as replicates
  std::vector<double> targets;
  bool best = false;
};

// What a replicate took to first reach a target; infinite if it never did.
struct Reach {
  double rounds = INFINITY;
  double bits = INFINITY;
};

struct Ending {
  double rounds = 0;
  double error = 0;
  double bits = 0;             // over the links, and of feedback
  std::vector<Reach> reaches;  // by target
};

// A stored run, or several that are pooled, with what each replicate came to.
struct Curve {
  std::string file;
  RunName name;  // without the pooled keys
  std::vector<std::string> groups;
  std::string status;
  double diverged_round = INFINITY;  // the first, of any replicate
  std::vector<Ending> replicates;

  double mean(double Ending::*field) const;
  double median(std::size_t target, double Reach::*field) const;
};

// The final error is averaged over the samples of the `last` rounds.
std::vector<Curve> load_curves(const Selection& selection, std::int64_t last);

// For each case and point of the study's sweep, the curve that takes the fewest bits to the first
// of `targets` that any reaches; failing that, the one that ends lowest.
std::vector<const Curve*> best_curves(const std::vector<Curve>& curves,
                                      const std::vector<std::size_t>& targets);

}  // namespace qdgd
