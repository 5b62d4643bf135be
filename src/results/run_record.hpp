#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "config/study.hpp"
#include "hdf5/edit.hpp"
#include "hdf5/file.hpp"
#include "qdgd/schedule.hpp"

namespace qdgd {

// Checkpoints store the counters in this order.
enum Counter {
  kLinkBits,
  kBroadcastBits,
  kFeedbackBits,
  kWireBytes,
  kWireMessages,
  kControlBytes,
  kCounters
};
enum Measure {
  kAlpha,
  kEpsilon,
  kPhase,
  kError,
  kOptimalityError,
  kConsensusError,
  kObjective,
  kMeasures
};
using Counters = std::array<std::uint64_t, kCounters>;

struct Sample {
  std::array<double, kMeasures> measures{};
  Counters counters{};
};

struct Replicate {
  static constexpr std::int64_t kNever = -1;

  std::int64_t round = 0;          // rounds done
  std::int64_t saved = kNever;     // the round of the agents' stored state
  std::int64_t diverged = kNever;  // the round in which it did
  Counters counters{};
  std::vector<Sample> samples;
  std::vector<Feedback> heard;

  bool is_over(const RunSpec& spec) const {
    return diverged != kNever || (round >= spec.iterations && !samples.empty());
  }
};

enum class Status { finished, interrupted, diverged };
const char* name_of(Status status);

// All that is stored of a run, except what is stored by agent.
struct RunRecord {
  std::vector<Replicate> replicates;
  double seconds_setup = 0;
  double seconds_rounds = 0;

  Status status(const RunSpec& spec) const;
  Index longest() const;  // in samples
  std::int64_t first_divergence() const;
};

void write_record(Store& store, const RunName& name, const RunSpec& spec, const RunRecord& record,
                  int ranks);
// Ready to be carried on to `spec.iterations`, which may be more than it was stored with.
RunRecord read_record(const Hdf5File& file, const RunName& name, const RunSpec& spec);

}  // namespace qdgd
