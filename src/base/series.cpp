#include "base/series.hpp"

#include <array>
#include <cmath>

#include "base/strings.hpp"

namespace qdgd {
namespace {

constexpr std::array kCostNames{"rounds", "bits", "epochs", "seconds"};
constexpr std::array kCostSeries{"iteration", "bits", "gradient_rows", "simulated_seconds"};

}  // namespace

const std::vector<Series>& built_in_series() {
  using enum Sense;
  const char* minimiser = "set problem.minimiser = true, or use gradient_norm";
  static const std::vector<Series> kSeries{
      {"alpha", "The stepsize alpha of the round that starts at the sample", setting},
      {"epsilon", "The stepsize epsilon of the round that starts at the sample", setting},
      {"phase", "The schedule's phase in the round that starts at the sample", setting},
      {"error", "The mean over the agents of |x_i - x*|", distance, minimiser},
      {"gap", "f(mean x) - f*", distance, minimiser},
      {"gradient_norm", "|grad f(mean x)|", distance, "leave out output.gradient_norm = false"},
      {"optimality_error", "N |mean x - x*|^2", distance, minimiser},
      {"consensus_error", "The sum over the agents of |x_i - mean x|^2", distance},
      {"objective", "f(mean x)", loss},
      {"test_loss", "The mean loss of mean x on the test set, without the penalties", distance,
       "give a test set, in problem.test or problem.holdout"},
      {"test_accuracy", "The share of the test set that mean x classifies rightly", share,
       "give a problem with classes a test set, in problem.test or problem.holdout"},
      {"iteration", "Rounds done at each sample", cost},
      {"bits", "link_bits plus feedback_bits", cost},
      {"simulated_seconds", "The time that the rounds so far would take, by [time]", cost,
       "give the links' speed in the table [time], as in bandwidth = 1e6"},
      {"link_bits", "Encoded bits over all directed links so far", cost},
      {"broadcast_bits", "Encoded bits so far, with each message counted once", cost},
      {"feedback_bits", "Bits that the agents have reported to the schedule so far", cost},
      {"sent_messages", "Sendings on directed links so far, repeats included", cost},
      {"lost_messages", "Sendings so far that never reach their receiver", cost},
      {"gradient_rows", "Rows whose gradient the agents have taken so far", cost,
       "an earlier release began it, so run it anew"},
      {"wire_bytes", "Bytes of state messages handed to MPI so far, over all ranks", cost},
      {"wire_messages", "State messages handed to MPI so far, over all ranks", cost},
      {"control_bytes",
       "Bytes handed to collectives for the schedule and the statistics so far, over all ranks",
       cost}};
  return kSeries;
}

Series series_named(const std::string& name) {
  if (const std::optional<Index> place = place_of(built_in_series(), name))
    return built_in_series()[*place];
  return {name, "A measure of the objective's own, at mean x",
          name.ends_with("accuracy") ? Sense::score : Sense::loss};
}

Series leading_measure(const std::vector<Series>& measures) {
  for (const char* name : {"error", "test_accuracy", "gradient_norm"}) {
    if (place_of(measures, name)) return series_named(name);
  }
  return series_named("objective");
}

std::vector<std::string> terms_of(const std::string& name) {
  if (name == "bits") return {"link_bits", "feedback_bits"};
  return {name};
}

const char* name_of(Cost cost) { return kCostNames.at(static_cast<std::size_t>(cost)); }
const char* series_of(Cost cost) { return kCostSeries.at(static_cast<std::size_t>(cost)); }

std::optional<Cost> cost_named(const std::string& name) {
  const std::string given = lower(name) == "iteration" ? "rounds" : lower(name);
  const auto* found = std::find(kCostNames.begin(), kCostNames.end(), given);
  if (found == kCostNames.end()) return std::nullopt;
  return static_cast<Cost>(found - kCostNames.begin());
}

std::vector<std::string> SeriesList::names() const {
  std::vector<std::string> all;
  for (const std::vector<Series>* list : {&measures, &counters}) {
    for (const Series& series : *list) all.push_back(series.name);
  }
  return all;
}

double SeriesList::value(const SeriesRow& row, const std::string& name) const {
  if (name == "iteration") return static_cast<double>(row.round);
  if (const std::optional<Index> place = place_of(measures, name)) return row.measures[*place];
  double sum = 0;
  for (const std::string& term : terms_of(name)) {
    const std::optional<Index> place = place_of(counters, term);
    sum += place ? static_cast<double>(row.counters[*place]) : NAN;
  }
  return sum;
}

}  // namespace qdgd
