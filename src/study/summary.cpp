#include "study/summary.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/strings.hpp"
#include "kernels/kernels.hpp"
#include "simulation/simulation.hpp"

namespace qdgd {
namespace {

// Over the replicates' last samples.
struct Totals {
  double replicates = 0;
  double rounds = 0;
  double first_error = 0;
  double last_error = 0;
  std::array<double, kCounters> counters{};
};

Totals add_up(const RunSpec& spec, const RunRecord& record) {
  Totals totals;
  for (const Replicate& replicate : record.replicates) {
    if (replicate.samples.empty()) continue;
    ++totals.replicates;
    totals.rounds += static_cast<double>(spec.sample_round(std::ssize(replicate.samples) - 1));
    totals.first_error += replicate.samples.front().measures[kError];
    totals.last_error += replicate.samples.back().measures[kError];
    for (int c = 0; c < kCounters; ++c)
      totals.counters[c] += static_cast<double>(replicate.samples.back().counters[c]);
  }
  return totals;
}

std::string why_it_stopped(const RunSpec& spec, const RunRecord& record) {
  const Status status = record.status(spec);
  if (status == Status::diverged)
    return fmt::format("diverged in round {}", record.first_divergence());
  if (status == Status::finished) {
    return fmt::format(
        "finished all {} rounds{}", spec.iterations,
        spec.replicates > 1 ? fmt::format(" of {} replicates", spec.replicates) : "");
  }
  const auto current = std::find_if(record.replicates.begin(), record.replicates.end(),
                                    [&](const Replicate& r) { return !r.is_over(spec); });
  return fmt::format("interrupted at round {} of {}{}", current->round, spec.iterations,
                     spec.replicates > 1
                         ? fmt::format(", in replicate {}", current - record.replicates.begin() + 1)
                         : "");
}

std::string phase_table(const RunOutcome& outcome) {
  constexpr std::array<const char*, kPhases> kNames{
      "quantize, encode", "pack, send", "mix, update", "wait", "decode", "statistics", "save"};
  std::string text = fmt::format("  {:<18}{:>10}{:>10}{:>10}  over the ranks\n", "time by phase",
                                 "least", "mean", "most");
  for (int phase = 0; phase < kPhases; ++phase) {
    std::vector<double> seconds(outcome.ranks);
    double total = 0;
    for (int rank = 0; rank < outcome.ranks; ++rank)
      total += seconds[rank] = outcome.phase_seconds[rank * kPhases + phase];
    if (total == 0) continue;
    const auto [least, most] = std::minmax_element(seconds.begin(), seconds.end());
    text += fmt::format("    {:<16}{:>10}{:>10}{:>10}\n", kNames[phase], seconds_text(*least),
                        seconds_text(total / outcome.ranks), seconds_text(*most));
  }
  return text;
}

}  // namespace

std::string divergence_notice(const RunName& name, const RunRecord& record) {
  return fmt::format(
      "run {} diverged in round {}: a value grew too large for its code. Its samples until then "
      "are kept; use smaller stepsizes, or a quantizer that suits the size of the states",
      excerpt(name.group), record.first_divergence());
}

std::string summarise(const RunOutcome& outcome, bool brief) {
  const RunRecord& record = outcome.record;
  const Instance& instance = outcome.instance;
  const Totals totals = add_up(outcome.spec, record);
  const std::string head =
      fmt::format("{}: {}", outcome.name.group, why_it_stopped(outcome.spec, record));
  if (totals.replicates == 0) return head + "\n";

  const bool linked = instance.directed_links() > 0;
  const double coordinates =
      totals.rounds * static_cast<double>((linked ? instance.directed_links() : instance.agents()) *
                                          instance.dimension());
  const double bits = totals.counters[linked ? kLinkBits : kBroadcastBits] / coordinates;
  const std::string cost =
      totals.rounds == 0 ? "none sampled"
      : bits < 64 ? fmt::format("{:.2f} bits a coordinate, {:.1f} times fewer than float64", bits,
                                64 / bits)
                  : fmt::format("{:.2f} bits a coordinate, no saving over float64", bits);
  const double error = totals.last_error / totals.replicates;
  if (brief) {
    return fmt::format("{}; error {:.3g}; {}; {} on the wire; {}\n", head, error, cost,
                       bytes_text(totals.counters[kWireBytes]),
                       seconds_text(record.seconds_rounds));
  }

  std::string text = head + "\n";
  const auto row = [&](const char* label, const std::string& value) {
    text += fmt::format("  {:<11}{}\n", label, value);
  };
  row("error", fmt::format("{:.4g}, from {:.4g} at the start", error,
                           totals.first_error / totals.replicates));
  row("bits", cost);
  row("links",
      fmt::format("{:.0f} bits in all{}", totals.counters[kLinkBits],
                  totals.counters[kFeedbackBits] > 0
                      ? fmt::format(", and {:.0f} of feedback", totals.counters[kFeedbackBits])
                      : ""));
  row("wire", fmt::format("{:.0f} bytes in {:.0f} messages between ranks",
                          totals.counters[kWireBytes], totals.counters[kWireMessages]));
  row("placement", fmt::format("{} agents on {} rank{}, by {}; cut {} of {} links, balance {:.2f}",
                               instance.agents(), outcome.ranks, outcome.ranks == 1 ? "" : "s",
                               name_of(instance.placement().method), instance.placement().cut,
                               instance.directed_links() / 2, instance.placement().balance));
  double rounds = 0;
  for (const Replicate& replicate : record.replicates)
    rounds += static_cast<double>(replicate.round);
  row("time",
      fmt::format("{} to set up, {} of rounds, {} a round on {} kernels",
                  seconds_text(record.seconds_setup), seconds_text(record.seconds_rounds),
                  seconds_text(record.seconds_rounds / std::max(rounds, 1.0)), kernels().name));
  return text + phase_table(outcome);
}

}  // namespace qdgd
