#include "results/verdict.hpp"

#include <fmt/format.h>

#include "base/strings.hpp"
#include "config/run_settings.hpp"

namespace qdgd {
namespace {

enum class Trouble { none, diverged, blew_up, rose, stalled };

// A measure's first and last samples, as means over the replicates.
struct Change {
  std::string measure;
  double first = 0;
  double last = 0;

  // In units of the first, which for an objective may be negative.
  double growth() const { return (last - first) / std::abs(first); }
};

Change change_of(const RunRecord& record, const std::string& measure) {
  Change change{measure};
  const auto count = static_cast<double>(record.replicates.size());
  for (const Replicate& replicate : record.replicates) {
    if (replicate.samples == 0) return {measure, NAN, NAN};
    change.first += record.value(replicate, measure, 0) / count;
    change.last += record.value(replicate, measure, replicate.samples - 1) / count;
  }
  return change;
}

struct Finding {
  Trouble trouble = Trouble::none;
  Change change;
};

// A few rounds are not expected to do much, and fewer than ten to do anything.
double least_progress(std::int64_t rounds) { return rounds >= 100 ? 0.1 : rounds >= 10 ? 0.01 : 0; }

// Accuracy and the gradient's norm can stand still, or rise, while a model learns. So they are
// held against a run only if its objective has not fallen either.
Finding examine(const RunRecord& record) {
  constexpr double kFarAbove = 9;  // ten times the start
  constexpr double kAbove = 1;
  if (record.first_divergence() != Replicate::kNever) return {Trouble::diverged};
  const Series measure = leading_measure(record.series.measures);
  const Change leading = change_of(record, measure.name);
  const Change objective = change_of(record, "objective");
  const double least = least_progress(record.last_sample_round());
  const bool is_error = leading.measure == "error";
  const Change& falling = measure.rises() ? objective : leading;
  // A start at the minimiser, or at an objective of 0, gives no scale to judge by.
  if (falling.first == 0 || (!is_error && objective.growth() < -least)) return {};
  // With x* near the start, the agents can come to rest further from it than they began, spread
  // about a mean that has done well.
  constexpr double kWidestSpread = 99;
  const Change mean = change_of(record, "optimality_error");
  if (is_error && std::sqrt(mean.last / mean.first) < 1 - least && leading.growth() < kWidestSpread)
    return {};
  if (falling.growth() >= kFarAbove) return {Trouble::blew_up, falling};
  if (least == 0) return {};
  if (measure.rises()) {
    const bool learnt = leading.last - leading.first > least / 5;
    return {learnt ? Trouble::none : Trouble::stalled, leading};
  }
  if (falling.growth() >= kAbove) return {Trouble::rose, falling};
  // An objective need not go to 0, so a small share of it may be all that there is to gain.
  const double enough = leading.measure == "objective" ? least / 100 : least;
  return {falling.growth() > -enough ? Trouble::stalled : Trouble::none, leading};
}

std::string account_of(const Finding& finding) {
  const auto& [trouble, change] = finding;
  if (trouble == Trouble::none) return "";
  if (trouble == Trouble::diverged) return "diverged: a value grew too large for its code";
  return fmt::format("{}: its {} {}, from {:.4g} to {:.4g}",
                     trouble == Trouble::stalled ? "stalled"
                     : trouble == Trouble::rose  ? "went backwards"
                                                 : "blew up",
                     change.measure,
                     trouble == Trouble::rose          ? "ends above its start"
                     : trouble == Trouble::blew_up     ? "ends far above its start"
                     : std::abs(change.growth()) < 0.1 ? "has hardly moved"
                                                       : "has not improved",
                     change.first, change.last);
}

}  // namespace

bool went_wrong(const RunRecord& record) { return examine(record).trouble != Trouble::none; }

std::string verdict_on(const RunRecord& record, const RunSpec& spec, const RunFacts& facts) {
  const Finding finding = examine(record);
  if (finding.trouble == Trouble::none) return "";
  return account_of(finding) + ". Likely cause: " +
         join(likely_causes(record, spec, facts, finding.trouble == Trouble::stalled),
              ". Or else ");
}

// Every run of format 1 has an x*, and an undirected graph.
std::string stored_verdict(const Hdf5File& file, const std::string& run_path,
                           const Registry& registry) {
  if (!has_ended(stored_status(file, run_path))) return "";
  if (file.has_attribute(run_path, "verdict")) return file.text_attribute(run_path, "verdict");
  const RunRecord record = read_record(file, run_path);
  if (!went_wrong(record)) return "";
  try {
    const RunSpec spec = stored_spec(file.text_attribute(run_path, "config"), run_path, registry);
    const Index dimension = element_count(file.shape(run_path + "/x_star"));
    return verdict_on(record, spec, {.quantizer = spec.quantizer_traits(dimension)});
  } catch (const InputError&) {
    return account_of(examine(record));  // it names a kind that only its own program has
  }
}

}  // namespace qdgd
