#pragma once

#include <deque>

#include "tune/contest.hpp"
#include "tune/trial.hpp"

namespace qdgd {

// Where one group of ranks turns the points of a search into runs. Every rank of the group calls
// each method together.
//
// A point holds each stepsize as a multiple of what `auto` picks, given the point's other values.
// So a move to a coarser quantizer brings its stepsizes, and the algorithm's own keys, along.
class Arena {
 public:
  Arena(Team& group, StopRequest& stop, std::string file, const Registry& registry)
      : group_(group), stop_(stop), file_(std::move(file)), registry_(registry) {}

  // Makes the contest's runs stop at the goal, and returns that with its measure filled in.
  // Refuses a contest that cannot start.
  Goal prepare(Contest& contest, Goal goal);
  Space space_of(const Entrant& entrant);
  Settings settings_at(const Entrant& entrant, const Point& point);
  // Values that the kinds refuse lose to all others.
  Outcome try_out(const Contest& contest, const Entrant& entrant, const Point& point,
                  const Goal& goal, const Limits& limits);

  Fingerprints inputs() const;

 private:
  struct Suggestion {
    Advice advice;  // with only the keys that the settings leave open
    double slowest_mode = 0;
  };

  RunSpec read(const Settings& settings) const;
  std::vector<RunSpec> runs_of(const Contest& contest, const Settings& settings) const;
  Instance& instance(std::size_t member, const RunSpec& spec);
  const Suggestion& suggest(Settings settings);

  Team& group_;
  StopRequest& stop_;
  std::string file_;
  const Registry& registry_;
  std::deque<Instances> instances_;                // by member
  std::map<std::string, Suggestion> suggestions_;  // by settings
};

}  // namespace qdgd
