#pragma once

#include "config/study.hpp"
#include "tune/search.hpp"

namespace qdgd {

constexpr const char* kAlphaKey = "schedule.alpha";
constexpr const char* kEpsilonKey = "schedule.epsilon";

// One alternative: a point of the case's own sweep, under one kind of schedule.
struct Entrant {
  Settings settings;
  std::vector<Knob> knobs;
  Settings choices;  // what sets it apart from the others
};

// What gets one answer: a case at a point of the study's sweep.
struct Contest {
  std::string case_name;
  std::vector<Axis> swept;   // each at its one point
  std::vector<Axis> pooled;  // each with all its points
  std::vector<Entrant> entrants;

  std::string name() const;
  // What each run of a trial adds to the entrant's settings: each combination of the pooled points.
  std::vector<Settings> members() const;
};

// `keys` are searched beside the stepsizes, and the runs of a `pooled` key share one answer.
std::vector<Contest> find_contests(const Study& study, const std::string& file,
                                   const std::vector<std::string>& keys,
                                   const std::vector<std::string>& pooled,
                                   const Registry& registry);

}  // namespace qdgd
