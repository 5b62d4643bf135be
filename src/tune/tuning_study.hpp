#pragma once

#include "config/config_file.hpp"
#include "config/study.hpp"

namespace qdgd {

constexpr const char* kAlphaKey = "schedule.alpha";
constexpr const char* kEpsilonKey = "schedule.epsilon";

// Whether some point of the axes sets the key.
bool sets(const std::vector<Axis>& axes, const std::string& key);

// A point of the case's own sweep, under one kind of schedule.
struct Alternative {
  Settings settings;  // as the user wrote them, with whole paths, less what the pooled axes set
  std::vector<NumberKey> parameters;  // that are searched
  Settings choices;                   // what sets it apart from the other alternatives
};

// What gets one answer: a case at a point of the study's sweep.
struct TuningStudy {
  std::string case_name;
  std::vector<Axis> swept;   // each at its one point
  std::vector<Axis> pooled;  // each with all its points
  std::vector<Alternative> alternatives;

  std::string name() const;
  // The case that has these settings. A trial runs just that, and the best trial's is what is
  // written, so the tuned study repeats the trial.
  Case case_with(Settings settings) const;
  std::vector<RunSpec> read(const Settings& settings, RunReader& reader) const;  // that case's runs
};

// `keys` are searched beside the stepsizes, and the runs of a `pooled` key share one answer.
std::vector<TuningStudy> find_tuning_studies(const Study& study, const std::string& file,
                                             const std::vector<std::string>& keys,
                                             const std::vector<std::string>& pooled,
                                             RunReader& reader);

// The answer of one tuning study.
struct TunedCase {
  Case best;
  std::string note;  // one line
};

// A study that runs each answer, under the name and at the swept point that it was tuned for.
std::string tuned_config(const std::vector<TunedCase>& cases);

}  // namespace qdgd
