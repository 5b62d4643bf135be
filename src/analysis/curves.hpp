#pragma once

#include "analysis/band.hpp"
#include "analysis/stored_run.hpp"

namespace qdgd {

// How to compare runs.
struct Comparison {
  Series measure;  // at first only the name that was given, or "" for the leading one
  Cost cost = Cost::bits;
  std::vector<double> targets;
  std::int64_t last = 0;            // the final value is the mean over the samples of these rounds
  std::vector<std::string> pooled;  // keys whose runs count as replicates
  bool best = false;
  double hold = 1;           // as stop.hold
  std::optional<Band> band;  // of a figure; if none is asked for, the range, without a word
};

// What a replicate took to reach a target and hold it; infinite if it never did.
struct Reach {
  double rounds = INFINITY;
  double rounds_before = INFINITY;  // of the last sample that missed it; -infinity if none did
  double bits = INFINITY;
  double cost = INFINITY;
  double value = INFINITY;    // of the measure there
  double twin = INFINITY;     // the agents' own there, if the run has that
  bool is_lost = false;       // a sample up to twice its round misses it, or the last one
  bool is_cut_short = false;  // it met the target, but ended before that could hold
};

struct Ending {
  double rounds = 0;
  double value = 0;     // of the measure
  double agents = NAN;  // of its twins, if the run has them
  double worst = NAN;
  double bits = 0;  // over the links, and of feedback
  double cost = 0;
  std::vector<Reach> reaches;  // by target
};

// A stored run, or several that are pooled, with what each replicate came to.
struct Curve {
  std::vector<const StoredRun*> runs;
  std::vector<std::string> files;
  // Without the pooled keys.
  std::string name;
  std::vector<Assignment> swept;
  std::vector<Assignment> tuned;

  Status status = Status::finished;
  std::string verdict;  // of the first run that diverged, or else of the first that has one
  double diverged_round = INFINITY;  // the first, of any replicate
  std::vector<Ending> replicates;    // those that have a sample

  const std::string& case_name() const { return runs.front()->name().case_name; }
  // As StoredRun::value_of. It is not for a key that is pooled.
  std::optional<std::string> value_of(const std::string& key) const;

  // A diverged run has no final value, since its last sample may be from long before: these are
  // NaN.
  struct Final {
    double mean, deviation, least, most;
  };
  Final final_value() const;
  double mean(double Ending::*field) const;
  // In increasing order.
  std::vector<double> reaches(std::size_t target, double Reach::*field) const;
  double median(std::size_t target, double Reach::*field) const;
  Index reached(std::size_t target) const;
};

// The curves point into `runs`. `comparison.measure` must have come from `chosen_measure`.
std::vector<Curve> compare_runs(const std::vector<StoredRun>& runs, const Comparison& comparison,
                                const Registry& registry);

// A curve for each set of runs that differ only in the `pooled` keys, with its runs and its name.
// Runs of several files are pooled only if all their other settings, and their inputs, agree.
std::vector<Curve> pool_runs(const std::vector<StoredRun>& runs,
                             const std::vector<std::string>& pooled, const Registry& registry);

struct Winner {
  const Curve* curve = nullptr;
  // The keys of the case's own sweep in which no smaller, or no larger, value was tried.
  std::vector<std::string> edges;
};

// For each file, case and point of the study's sweep, the curve with the least cost to the first of
// `targets` that any reaches; failing that, the one that ends best. Curves that differ in one of
// the keys `apart` do not compete. It warns of winners at an edge.
std::vector<Winner> best_curves(const std::vector<Curve>& curves, const Comparison& comparison,
                                const std::vector<std::size_t>& targets,
                                const std::vector<std::string>& apart = {});

}  // namespace qdgd
