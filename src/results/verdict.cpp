#include "results/verdict.hpp"

#include <fmt/format.h>

#include "base/strings.hpp"
#include "config/run_settings.hpp"
#include "qdgd/error.hpp"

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

// Those of the first replicate that has any, with how many do.
Symptoms symptoms_in(const RunRecord& record) {
  const Trend unused(record.series.measures);
  Symptoms first;
  Index count = 0;
  for (const Replicate& replicate : record.replicates) {
    Trend trend = unused;
    for (Index t = 0; t < replicate.samples; ++t) trend.add(record.row(replicate, t));
    const Symptoms own = trend.at_end();
    count += own.any() ? 1 : 0;
    if (!first.any() || (first.collapsed.empty() && !own.collapsed.empty())) first = own;
  }
  if (count > 0 && record.replicates.size() > 1) {
    (first.apart.empty() ? first.collapsed : first.apart) +=
        fmt::format(" ({} of {} replicates went wrong)", count, record.replicates.size());
  }
  return first;
}

Effect effect_of(const Symptoms& symptoms) {
  return symptoms.grows               ? Effect::spread
         : symptoms.collapsed.empty() ? Effect::gap
                                      : Effect::growth;
}

struct Diagnosis {
  std::string account;  // "" if nothing went wrong
  Effect effect = Effect::growth;
};

// That a falling measure ends above its start says more than that it ends above its best. A
// classifier's accuracy says more than its objective.
Diagnosis diagnose(const RunRecord& record) {
  const Finding finding = examine(record);
  const bool stalled = finding.trouble == Trouble::stalled;
  const std::string ending = account_of(finding);
  const Symptoms symptoms = finding.trouble == Trouble::diverged ? Symptoms() : symptoms_in(record);
  if (!symptoms.any()) return {ending, stalled ? Effect::stall : Effect::growth};
  if (ending.empty() || stalled) return {symptoms.account(), effect_of(symptoms)};
  if (leading_measure(record.series.measures).rises() && !symptoms.collapsed.empty())
    return {symptoms.account() + "; " + ending, effect_of(symptoms)};
  return {ending + "; " + symptoms.account()};
}

std::string with_causes(const Diagnosis& diagnosis, const RunRecord& record, const RunSpec& spec,
                        const RunFacts& facts) {
  if (diagnosis.account.empty()) return "";
  return diagnosis.account + ". Likely cause: " +
         join(likely_causes(record, spec, facts, diagnosis.effect), ". Or else ");
}

}  // namespace

bool went_wrong(const RunRecord& record) { return !diagnose(record).account.empty(); }

std::string verdict_on(const RunRecord& record, const RunSpec& spec, const RunFacts& facts) {
  return with_causes(diagnose(record), record, spec, facts);
}

std::string verdict_on(const Symptoms& symptoms, const RunRecord& record, const RunSpec& spec,
                       const RunFacts& facts) {
  return with_causes({symptoms.account(), effect_of(symptoms)}, record, spec, facts);
}

// Format 1 has no verdicts, and format 2 neither `collapsed` nor `apart`.
std::string stored_verdict(const Hdf5File& file, const std::string& run_path,
                           const Registry& registry) {
  const bool has_verdict = file.has_attribute(run_path, "verdict");
  std::string stored = has_verdict ? file.text_attribute(run_path, "verdict") : "";
  const bool is_judged = has_verdict && file.number_attribute("/", "format_version") >= 3;
  if (!stored.empty() || is_judged || !has_ended(stored_status(file, run_path))) return stored;
  const RunRecord record = read_record(file, run_path);
  const Diagnosis diagnosis = diagnose(record);
  if (diagnosis.account.empty()) return "";
  try {
    const RunSpec spec = stored_spec(file.text_attribute(run_path, "config"), run_path, registry);
    for (const char* point : {"/x_star", "/x_final"}) {
      if (!file.has(run_path + point)) continue;
      const Index dimension = file.shape(run_path + point).back();
      return with_causes(diagnosis, record, spec, {.quantizer = spec.quantizer_traits(dimension)});
    }
  } catch (const InputError&) {
    // It names a kind that only its own program has.
  }
  return diagnosis.account;
}

}  // namespace qdgd
