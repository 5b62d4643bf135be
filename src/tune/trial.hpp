#pragma once

#include <optional>

#include "study/run.hpp"
#include "tune/search.hpp"

namespace qdgd {

enum class Cost { bits, rounds, seconds };

struct Goal {
  std::string measure;
  double target = 0;
  Cost cost = Cost::bits;

  bool rises() const { return measure == "test_accuracy"; }
};

// One setting, taken through its runs with nothing stored. Every rank of the group calls each
// method together.
class Trial {
 public:
  // `replicates` counts those of all its runs.
  Trial(Team& group, StopRequest& stop, const Goal& goal, const Limits& limits, Index replicates)
      : group_(group), stop_(stop), goal_(goal), limits_(limits), replicates_(replicates) {}

  // The run must stop at the target. Returns whether the other runs could still make it the best.
  bool run(RunSpec spec, Instance& instance);
  Outcome outcome();

 private:
  // One replicate's samples so far.
  struct Course {
    std::vector<std::int64_t> rounds;
    std::vector<double> distances;  // the measure, or its distance from 1 if it rises
    double cost = 0;
    bool reached = false;
    bool blew_up = false;
    std::int64_t next_look = 32;  // for a stall

    double lowest_between(std::int64_t first, std::int64_t last) const;
    bool has_stalled();
  };

  bool goes_on_after(const Measurement& sample);
  double cost_at(const Measurement& sample) const;
  double distance_of(double value) const;
  Outcome summarise() const;

  Team& group_;
  StopRequest& stop_;
  const Goal& goal_;
  Limits limits_;
  Index replicates_;
  std::vector<Course> courses_;  // on the leader
  double spent_ = 0;             // by all but the last course
  bool missed_ = false;          // the same
};

}  // namespace qdgd
