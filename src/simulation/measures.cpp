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
  const std::vector<std::string_view> reserved = split(
      "iteration rounds_done x_star x_final states instance bounds checkpoint name replicate bits "
      "link_bits "
      "broadcast_bits feedback_bits wire_bytes wire_messages control_bytes gradient_rows "
      "sent_messages lost_messages simulated_seconds events",
      " ");
  if (!plain || std::count(reserved.begin(), reserved.end(), name) > 0 ||
      std::any_of(others.begin(), others.end(),
                  [&](const Measure& other) { return other.series.name == name; })) {
    throw std::logic_error("the objective's measure " + excerpt(name) +
                           " needs a name of its own, in letters, digits and underscores");
  }
}

}  // namespace

std::vector<Measure> measures_of(const RunSpec& spec, const Instance& instance) {
  using Seen = const Observation&;
  std::vector<Measure> all;
  const auto add = [&](bool wanted, const char* name, const char* description,
                       std::function<double(Seen)> value) {
    if (wanted) all.push_back({{name, description}, std::move(value)});
  };
  const bool minimiser = spec.problem.has_minimiser;
  add(true, "alpha", "The stepsize alpha of the round that starts at the sample",
      [](Seen seen) { return seen.period.alpha; });
  add(true, "epsilon", "The stepsize epsilon of the round that starts at the sample",
      [](Seen seen) { return seen.period.epsilon; });
  add(true, "phase", "The schedule's phase in the round that starts at the sample",
      [](Seen seen) { return static_cast<double>(seen.period.phase); });
  add(minimiser, "error", "The mean over the agents of |x_i - x*|",
      [](Seen seen) { return seen.spread.error; });
  add(minimiser, "optimality_error", "N |mean x - x*|^2",
      [](Seen seen) { return seen.spread.optimality; });
  add(true, "consensus_error", "The sum over the agents of |x_i - mean x|^2",
      [](Seen seen) { return seen.spread.consensus; });
  add(true, "objective", "f(mean x)", [](Seen seen) { return seen.objective; });
  add(minimiser, "gap", "f(mean x) - f*",
      [&instance](Seen seen) { return seen.objective - instance.minimum(); });
  add(spec.output.gradient_norm, "gradient_norm", "|grad f(mean x)|",
      [](Seen seen) { return seen.gradient_norm; });
  add(instance.has_test_set(), "test_loss",
      "The mean loss of mean x on the test set, without the penalties",
      [](Seen seen) { return seen.test_loss; });
  add(instance.has_test_set() && spec.problem.classifies(), "test_accuracy",
      "The share of the test set that mean x classifies rightly",
      [](Seen seen) { return seen.test_accuracy; });
  add(spec.time.is_set, "simulated_seconds",
      "The time that the rounds so far would take, by [time]",
      [](Seen seen) { return seen.simulated_seconds; });

  const std::vector<std::string> own = instance.costs().objective().measures();
  for (std::size_t k = 0; k < own.size(); ++k) {
    require_usable_name(own[k], all);
    add(true, own[k].c_str(), "A measure of the objective's own, at mean x",
        [k](Seen seen) { return seen.own_measures[k]; });
  }
  return all;
}

}  // namespace qdgd
