#include "study/recorder.hpp"

#include <cmath>

#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "results/instance_output.hpp"
#include "study/bounds_output.hpp"
#include "study/stored_constants.hpp"
#include "study/summary.hpp"

namespace qdgd {

Recorder::Recorder(const Leader& leader, const RunName& name, const RunSpec& spec,
                   const Instance& instance, SeriesList series, bool begun, int ranks)
    : leader_(leader),
      name_(name),
      spec_(spec),
      instance_(instance),
      series_(std::move(series)),
      committed_(begun),
      ranks_(ranks),
      record_(begun ? leader.archive.read_record(name.path())
                    : RunRecord{series_, {}, std::vector<Replicate>(spec.replicates)}),
      leading_measure_(leading_measure(record_.series.measures)) {
  leader.archive.end_reading();
  if (std::ssize(record_.replicates) > spec.replicates) {
    fail("the stored run {} is damaged: it has {} replicates, and not {}; copy the file again",
         excerpt(name.group), record_.replicates.size(), spec.replicates);
  }
  record_.replicates.resize(spec.replicates);  // an update may have asked for more
  record_.drop_samples_not_in(spec);
}

void Recorder::set_theory(const Constants& constants, const ScheduleContext& context) {
  constants_ = constants;
  context_ = context;
}

StartingPoint Recorder::open_replicate(Index replicate) {
  replicate_ = replicate;
  Replicate& stored = this->replicate();
  if (stored.is_over(spec_)) return {.is_over = true};
  if (stored.saved == stored.round && stored.round > 0 && stored.samples > 0)
    return {.round = stored.round, .last_sample = record_.sample_rounds[stored.samples - 1]};
  if (stored.round > 0)
    inform(
        "a finished run keeps no state under output.states = \"none\", so it is repeated from "
        "round 0");
  stored = {};
  return {};
}

std::vector<std::uint64_t> Recorder::stored_totals() {
  std::vector<std::uint64_t> totals;
  for (const Series& counter : series_.counters) {
    const std::optional<Index> place = place_of(record_.series.counters, counter.name);
    totals.push_back(place && !replicate().totals.empty() ? replicate().totals[*place] : 0);
  }
  return totals;
}

void Recorder::note_saved(std::int64_t round, const std::vector<std::uint64_t>& totals) {
  replicate().round = replicate().saved = round;
  replicate().totals.resize(record_.series.counters.size());
  for (std::size_t k = 0; k < totals.size(); ++k) {
    if (const auto place = place_of(record_.series.counters, series_.counters[k].name))
      replicate().totals[*place] = totals[k];
  }
}

bool Recorder::poll(std::int64_t round) {
  leader_.archive.poll();
  const double done = static_cast<double>(round) / static_cast<double>(spec_.iterations);
  leader_.console.show_rounds(
      (static_cast<double>(replicate_) + done) / static_cast<double>(spec_.replicates),
      leading_measure_, record_.value(replicate(), leading_measure_, replicate().samples - 1));
  return leader_.timer.is_due(spec_.output.checkpoint_seconds) ||
         leader_.archive.wants_checkpoint();
}

void Recorder::write_constant_parts() {
  Store& store = leader_.archive;
  const std::string path = name_.path();
  store.attribute(path, "agents", instance_.agents());
  store.attribute(path, "rows", instance_.rows());
  write_constants(store, path, spec_, instance_);
  if (spec_.output.instance)
    write_instance(store, path, instance_.network(), instance_.data_plan());
}

void Recorder::commit(Occasion occasion, std::vector<std::string> summaries) {
  if (!std::exchange(committed_, true)) write_constant_parts();
  write_record(leader_.archive, name_, spec_, record_, ranks_);
  leader_.archive.attribute(name_.path(), "verdict", verdict_);
  if (constants_)
    write_bounds(leader_.archive, name_, spec_, *constants_, context_, record_,
                 occasion != Occasion::checkpoint);
  leader_.archive.commit(occasion, {take_notices(), std::move(summaries)});
}

bool Recorder::needs_verdict() const {
  return record_.status(spec_) != Status::interrupted && went_wrong(record_);
}

void Recorder::judge(const Clues& clues) { verdict_ = verdict_on(record_, spec_.config, clues); }

void Recorder::commit_end(Occasion occasion, const std::vector<double>& seconds) {
  const RunOutcome outcome{name_, spec_, record_, instance_, ranks_, seconds, verdict_};
  if (record_.status(spec_) == Status::diverged) warn(divergence_notice(outcome));
  commit(occasion, {summarise(outcome, leader_.brief)});
}

}  // namespace qdgd
