#include "base/series.hpp"

#include <array>
#include <cmath>

#include "base/strings.hpp"

namespace qdgd {
namespace {

constexpr std::array kCostNames{"rounds", "bits", "epochs", "seconds"};
constexpr std::array kCostSeries{"iteration", "bits", "gradient_rows", "simulated_seconds"};
constexpr const char* kOwn = "A measure of the objective's own, at mean x";

std::vector<Series> without_twins() {
  using enum Sense;
  const Subject mean = Subject::mean;
  const char* minimiser = "set problem.minimiser = true, or use gradient_norm";
  const char* faults = "set a key of the table [faults], or use bits";
  return {
      {"alpha", "The stepsize alpha of the round that starts at the sample", setting},
      {"epsilon", "The stepsize epsilon of the round that starts at the sample", setting},
      {"phase", "The schedule's phase in the round that starts at the sample", cost},
      {"error", "The mean over the agents of |x_i - x*|", distance, minimiser},
      {"worst_error", "The largest |x_i - x*|", distance, minimiser, Subject::worst},
      {"gap", "f(mean x) - f*", distance, minimiser, mean},
      {"gradient_norm", "|grad f(mean x)|", distance, "leave out output.gradient_norm = false",
       mean},
      {"optimality_error", "N |mean x - x*|^2", distance, minimiser, mean},
      {"consensus_error", "The sum over the agents of |x_i - mean x|^2", distance},
      {"objective", "f(mean x)", loss, "", mean},
      {"test_loss", "The mean loss of mean x on the test set, without the penalties", distance,
       "give a test set, in problem.test or problem.holdout", mean},
      {"test_accuracy", "The share of the test set that mean x classifies rightly", share,
       "give a problem with classes a test set, in problem.test or problem.holdout", mean},
      {"validation_loss", "The mean loss of mean x on the validation set, without the penalties",
       distance, "set some rows aside, as in problem.validation = 0.1", mean},
      {"validation_accuracy", "The share of the validation set that mean x classifies rightly",
       share, "set aside some rows of a problem with classes, as in problem.validation = 0.1",
       mean},
      {"iteration", "Rounds done at each sample", cost},
      {"bits", "link_bits plus feedback_bits", cost},
      {"simulated_seconds", "The time that the rounds so far would take, by [time]", cost,
       "give the links' speed in the table [time], as in bandwidth = 1e6"},
      {"link_bits", "Encoded bits over all directed links so far", cost},
      {"broadcast_bits", "Encoded bits so far, with each message counted once", cost},
      {"feedback_bits", "Bits that the agents have reported to the schedule so far", cost},
      {"sent_messages", "Sendings on directed links so far, repeats included", cost, faults},
      {"lost_messages", "Sendings so far that never reach their receiver", cost, faults},
      {"gradient_rows", "Rows whose gradient the agents have taken so far", cost,
       "an earlier release began it, so run it anew"},
      {"wire_bytes", "Bytes of state messages handed to MPI so far, over all ranks", cost},
      {"wire_messages", "State messages handed to MPI so far, over all ranks", cost},
      {"control_bytes",
       "Bytes handed to collectives for the schedule and the statistics so far, over all ranks",
       cost}};
}

}  // namespace

Series own_series(const std::string& name, bool higher_is_better) {
  return {name, kOwn, higher_is_better ? Sense::score : Sense::loss, "", Subject::mean, true};
}

bool describes_own(const std::string& description) { return description == kOwn; }

std::vector<Series> series_with(const std::vector<Series>& own) {
  std::vector<Series> all = without_twins();
  std::erase_if(all, [&](const Series& series) { return place_of(own, series.name); });
  all.insert(all.end(), own.begin(), own.end());
  for (const Series& measure : std::vector(all)) {
    const auto add = [&](const std::string& name, Subject subject, const std::string& which) {
      if (measure.subject != Subject::mean || place_of(all, name)) return;
      all.push_back({name, which + " over the agents of " + measure.name + " at each one's own x_i",
                     measure.sense, measure.mend, subject, measure.is_own});
    };
    add(agent_twin(measure.name), Subject::agents, "The mean");
    add(worst_twin(measure.name), Subject::worst, "The worst");
  }
  return all;
}

const std::vector<Series>& built_in_series() {
  static const std::vector<Series> kSeries = series_with({});
  return kSeries;
}

Series series_named(const std::string& name) {
  const std::optional<Index> place = place_of(built_in_series(), name);
  return place ? built_in_series()[*place] : own_series(name, name.ends_with("accuracy"));
}

const Series* find_in(const std::vector<Series>& list, const std::string& name) {
  if (const std::optional<Index> place = place_of(list, name)) return &list[*place];
  const auto alike =
      std::ranges::find_if(list, [&](const Series& one) { return lower(one.name) == lower(name); });
  return alike != list.end() ? &*alike : nullptr;
}

Series leading_measure(const std::vector<Series>& measures) {
  for (const char* name : {"error", "test_accuracy", "validation_accuracy", "gradient_norm"}) {
    const std::optional<Index> place = place_of(measures, name);
    if (place && !measures[*place].is_own) return series_named(name);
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
