#include "results/verdict.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/strings.hpp"
#include "config/run_settings.hpp"
#include "input/text/cells.hpp"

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

double rounds_of(const RunRecord& record) {
  return record.sample_rounds.empty() ? 0 : static_cast<double>(record.sample_rounds.back());
}

struct Finding {
  Trouble trouble = Trouble::none;
  Change change;
};

// A few rounds are not expected to do much, and fewer than ten to do anything.
double least_progress(double rounds) { return rounds >= 100 ? 0.1 : rounds >= 10 ? 0.01 : 0; }

// Accuracy and the gradient's norm can stand still, or rise, while a
// model learns, so those are held against a run only if its objective has not fallen either.
Finding examine(const RunRecord& record) {
  constexpr double kFarAbove = 9;  // ten times the start
  constexpr double kAbove = 1;
  if (record.first_divergence() != Replicate::kNever) return {Trouble::diverged};
  const Change leading = change_of(record, leading_measure(record.series.measures));
  const Change objective = change_of(record, "objective");
  const double least = least_progress(rounds_of(record));
  const bool is_error = leading.measure == "error";
  const Change& falling = rises(leading.measure) ? objective : leading;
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
  if (rises(leading.measure)) {
    const bool learnt = leading.last - leading.first > least / 5;
    return {learnt ? Trouble::none : Trouble::stalled, leading};
  }
  if (falling.growth() >= kAbove) return {Trouble::rose, falling};
  // An objective need not go to 0, so a small share of it may be all that there is to gain.
  const double enough = leading.measure == "objective" ? least / 100 : least;
  return {falling.growth() > -enough ? Trouble::stalled : Trouble::none, leading};
}

class Causes {
 public:
  Causes(const RunRecord& record, const std::string& config, const Clues& clues)
      : settings_(settings_in(config)), clues_(clues), rounds_(rounds_of(record)) {
    const Replicate& replicate = record.replicates.front();
    for (Index t = 0; t < replicate.samples; ++t) {
      const double mixing =
          text("algorithm.kind") == "qdgd" ? record.value(replicate, "epsilon", t) : 1;
      const double alpha = record.value(replicate, "alpha", t);
      alpha_ = std::max(alpha_, alpha);
      step_ = std::max(step_, alpha * mixing);
      epsilon_ = std::max(epsilon_, record.value(replicate, "epsilon", t));
    }
  }

  // No stepsize mends these.
  std::string of_network() const {
    const std::string kind = text("algorithm.kind");
    const auto number = [&](const char* key, double fallback) {
      return parse_number(text(key)).value_or(fallback);
    };
    const bool loses = number("faults.loss", 0) > 0 && text("faults.on_loss") != "resend";
    const bool waits = number("faults.delay", 0) == 0 && number("faults.awake", 1) == 1;
    if (is_among(kind, "choco lead beer") && (loses || !waits)) {
      return fmt::format("missed messages, as {} never makes up for a lost increment; use admm{}",
                         kind, waits ? ", or set faults.on_loss = \"resend\"" : " or qdgd");
    }
    const bool directed = text("network.directed").empty()
                              ? text("network.topology") == "exponential"
                              : text("network.directed") == "true";
    if (!directed || !is_among(kind, "extra lead")) return "";
    return fmt::format("the directed graph, as {} needs symmetric weights; use push_diging", kind);
  }

  // A gradient step is stable only while its length is below 2 / L, and safe below 1 / L.
  std::vector<std::string> of_growth() const {
    const double smoothness = clues_.smoothness;
    const bool too_long = step_ * smoothness > 1;
    std::vector<std::string> causes;
    if (const std::string noise = leads_noise(); !noise.empty()) {
      causes.push_back(noise);
      if (!(step_ * smoothness > 2)) return causes;
    }
    if (is_unscaled() && (std::isnan(smoothness) || smoothness > kLargeSmoothness))
      causes.push_back(data_scale());
    if (too_long) {
      causes.push_back(fmt::format("the stepsize, as alpha is {:.3g} and 1/L is {:.3g}; lower {}",
                                   alpha_, 1 / smoothness, alpha_key()));
    } else {
      causes.push_back(
          fmt::format("the stepsizes; lower {}{}{}", alpha_key(),
                      settings_.contains("schedule.epsilon") ? " or schedule.epsilon" : "",
                      text("quantizer.kind") == "none" ? "" : ", or use a finer quantizer"));
    }
    return causes;
  }

  // Even the steepest direction needs steps that add up to 1 / L.
  std::vector<std::string> of_stall() const {
    const double smoothness = clues_.smoothness;
    if (step_ * smoothness > 2) return of_growth();
    const bool too_short = step_ * smoothness * rounds_ < 10;
    std::vector<std::string> causes;
    if (is_unscaled() && (!too_short || smoothness < 1 / kLargeSmoothness))
      causes.push_back(data_scale());
    if (std::isnan(smoothness)) {
      causes.push_back(fmt::format("the stepsize; try other values of {}", alpha_key()));
    } else if (too_short) {
      causes.push_back(fmt::format(
          "a small stepsize, as alpha is {:.3g} and 1/L is {:.3g}; raise {}, or iterations", alpha_,
          1 / smoothness, alpha_key()));
    } else if (const std::string noise = leads_noise(); !noise.empty()) {
      causes.push_back(noise);
    } else {
      causes.push_back(
          fmt::format("the stepsize; try other values of {}, {}or raise iterations", alpha_key(),
                      text("quantizer.kind") == "none" ? "" : "use a finer quantizer, "));
    }
    return causes;
  }

 private:
  static constexpr double kLargeSmoothness = 100;  // features of about 1 give less

  std::string text(const std::string& key) const {
    const auto found = settings_.find(key);
    return found != settings_.end() ? found->second : "";
  }

  std::string alpha_key() const {
    return settings_.contains("schedule.alpha") ? "schedule.alpha"
                                                : "schedule.alpha under a constant schedule";
  }

  bool is_unscaled() const {
    return !text("problem.data").empty() && text("problem.standardize") != "true" &&
           text("problem.normalize") != "true" &&
           parse_number(text("problem.scale")).value_or(1) == 1;
  }

  std::string data_scale() const {
    return fmt::format(
        "the data's scale{}; set problem.standardize = true",
        std::isnan(clues_.smoothness) ? "" : fmt::format(", as L is {:.3g}", clues_.smoothness));
  }

  // A round multiplies E|v - h|^2 by 1 - 2 m + m^2 (1 + w), for the memory m. That is least at
  // m = 1 / (1 + w), and passes 1 at twice that; the other errors feed it, so trouble starts
  // sooner. It takes 1 + w rounds to shrink, and meanwhile noise of variance w enters the dual
  // through epsilon.
  std::string leads_noise() const {
    const std::optional<double> memory = parse_number(text("algorithm.memory"));
    if (text("algorithm.kind") != "lead" || !memory) return "";
    if (std::isnan(clues_.variance) && text("quantizer.kind") == "rand_k") {
      return "LEAD's memory, as rand_k has a large variance; lower algorithm.memory to k/n or "
             "less, "
             "and schedule.epsilon";
    }
    const double safe_memory = 1 / (1 + clues_.variance);
    const double safe_epsilon = safe_memory * safe_memory / 2;
    const bool mixes_fast = clues_.variance >= 1 && epsilon_ > 1.5 * safe_epsilon;
    if (*memory > 1.5 * safe_memory) {
      return fmt::format(
          "LEAD's memory, as {:g} is too much for a quantizer of variance {:.3g}; lower "
          "algorithm.memory to {:.2g} or less{}",
          *memory, clues_.variance, safe_memory,
          mixes_fast ? fmt::format(", and schedule.epsilon to about {:.1g}", safe_epsilon) : "");
    }
    if (!mixes_fast) return "";
    return fmt::format(
        "LEAD's epsilon, as {:.3g} is too much for a quantizer of variance {:.3g}; lower "
        "schedule.epsilon to about {:.1g}, with algorithm.memory at {:.2g} or less",
        epsilon_, clues_.variance, safe_epsilon, safe_memory);
  }

  RunSettings settings_;
  Clues clues_;
  double rounds_;
  double alpha_ = 0;    // the largest
  double epsilon_ = 0;  // the same
  double step_ = 0;     // the largest factor of the gradient
};

}  // namespace

bool went_wrong(const RunRecord& record) { return examine(record).trouble != Trouble::none; }

std::string verdict_on(const RunRecord& record, const std::string& config, const Clues& clues) {
  const auto [trouble, change] = examine(record);
  if (trouble == Trouble::none) return "";
  const std::string what =
      trouble == Trouble::diverged
          ? "diverged: a value grew too large for its code"
          : fmt::format("{}: its {} {}, from {:.4g} to {:.4g}",
                        trouble == Trouble::stalled ? "stalled"
                        : trouble == Trouble::rose  ? "went backwards"
                                                    : "blew up",
                        change.measure,
                        trouble == Trouble::rose          ? "ends above its start"
                        : trouble == Trouble::blew_up     ? "ends far above its start"
                        : std::abs(change.growth()) < 0.1 ? "has hardly moved"
                                                          : "has not improved",
                        change.first, change.last);
  const Causes causes(record, config, clues);
  std::vector<std::string> likely =
      trouble == Trouble::stalled ? causes.of_stall() : causes.of_growth();
  if (std::string network = causes.of_network(); !network.empty())
    likely.insert(likely.begin(), std::move(network));
  return fmt::format("{}. Likely cause: {}", what, join(likely, ". Or else "));
}

std::string stored_verdict(const Hdf5File& file, const std::string& run_path) {
  if (file.text_attribute(run_path, "status") == "interrupted") return "";
  if (file.has_attribute(run_path, "verdict")) return file.text_attribute(run_path, "verdict");
  return verdict_on(read_record(file, run_path), file.text_attribute(run_path, "config"), {});
}

}  // namespace qdgd
