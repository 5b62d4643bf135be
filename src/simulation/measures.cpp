#include "simulation/measures.hpp"

#include <algorithm>
#include <stdexcept>

#include "base/strings.hpp"

namespace qdgd {
namespace {

// It becomes the name of a dataset, of a column, and of a field.
void require_usable_name(const std::string& name, const std::vector<Measure>& others) {
  const bool plain =
      !name.empty() &&
      lower(name).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
  const bool taken =
      place_of(built_in_series(), name) ||
      is_among(name,
               "rounds_done x_star x_final states instance bounds events checkpoint name "
               "replicate") ||
      std::ranges::any_of(others, [&](const Measure& other) { return other.series.name == name; });
  if (!plain || taken) {
    throw std::logic_error("the objective's measure " + excerpt(name) +
                           " needs a name of its own, in letters, digits and underscores");
  }
}

}  // namespace

std::vector<Measure> measures_of(const RunSpec& spec, const Instance& instance) {
  using Seen = const Observation&;
  std::vector<Measure> all;
  const auto add = [&](bool wanted, const std::string& name, std::function<double(Seen)> value) {
    if (wanted) all.push_back({series_named(name), std::move(value)});
  };
  const bool minimiser = spec.problem.has_minimiser;
  add(true, "alpha", [](Seen seen) { return seen.period.alpha; });
  add(true, "epsilon", [](Seen seen) { return seen.period.epsilon; });
  add(true, "phase", [](Seen seen) { return static_cast<double>(seen.period.phase); });
  add(minimiser, "error", [](Seen seen) { return seen.spread.error; });
  add(minimiser, "optimality_error", [](Seen seen) { return seen.spread.optimality; });
  add(true, "consensus_error", [](Seen seen) { return seen.spread.consensus; });
  add(true, "objective", [](Seen seen) { return seen.objective; });
  add(minimiser, "gap",
      [&instance](Seen seen) { return seen.objective - instance.constants().minimum(); });
  add(spec.output.gradient_norm, "gradient_norm", [](Seen seen) { return seen.gradient_norm; });
  add(instance.has_test_set(), "test_loss", [](Seen seen) { return seen.test_loss; });
  add(instance.has_test_set() && spec.problem.classifies(), "test_accuracy",
      [](Seen seen) { return seen.test_accuracy; });
  add(spec.time.is_set, "simulated_seconds", [](Seen seen) { return seen.simulated_seconds; });

  const std::vector<std::string> own = instance.costs().objective().measures();
  for (std::size_t k = 0; k < own.size(); ++k) {
    require_usable_name(own[k], all);
    add(true, own[k], [k](Seen seen) { return seen.own_measures[k]; });
  }
  return all;
}

std::vector<Series> series_in(const std::vector<Measure>& measures) {
  std::vector<Series> all;
  all.reserve(measures.size());
  for (const Measure& measure : measures) all.push_back(measure.series);
  return all;
}

}  // namespace qdgd
