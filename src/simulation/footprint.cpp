#include <numeric>
#include "compress/codec.hpp"
#include "config/messages.hpp"
#include "messaging/inbox.hpp"
#include "messaging/messenger.hpp"
#include "messaging/stream.hpp"
#include "simulation/simulation.hpp"

namespace qdgd {
namespace {

double numbers_in_states(int count, const std::vector<Index>& listed, Index dimension) {
  const std::vector<Index> widths = widths_of(count, listed, dimension);
  return static_cast<double>(std::accumulate(widths.begin(), widths.end(), Index{0}));
}

// Each sender's z and the codec's memory, the packed bytes, and the room that a block works in.
double message_bytes(const ShardSize& size, const PlannedMessage& message) {
  const auto codec = make_codec(message.codec, *message.quantizer(), message.width);
  const auto n = static_cast<double>(message.width);
  const double z = Inbox::stays_sparse(codec->format(), message.width)
                       ? 1.5 * static_cast<double>(codec->format().nonzeros)
                       : n;
  const double kept = starts_narrow(*message.quantizer(), message.codec)
                          ? n / 2
                          : z + static_cast<double>(codec->memory());
  const double packed = static_cast<double>(codec->most_bits()) / 8;
  if (message.on_links) {
    return 8 * (size.links + size.cut_links) * kept +
           (size.boundary_links + 2 * size.cut_links) * packed + 8 * size.boundary_links +
           16 * n * size.largest_degree;
  }
  return 8 * (size.agents + size.halo) * kept + (size.boundary + size.sent + size.halo) * packed +
         16 * size.boundary + 32 * n + static_cast<double>(codec->working_bytes());
}

// `width` is that of all an agent's messages for all neighbours.
// Each link's fate, slot and ends, who is awake in the coming rounds, the held messages and those
// in flight, and the events that wait for a checkpoint.
double fault_bytes(const ShardSize& size, const RunSpec& spec, double width) {
  if (!follows_links(spec)) return 0;
  const FaultSpec& faults = spec.faults;
  const double slots = size.agents + size.halo;
  const double span = faults.delay + 1;
  const bool memoryless = size.uses == 0 && faults.awake == 1 && faults.burst == 0 &&
                          faults.delay == 0 && !faults.resends();
  const double fate = 5 + (memoryless ? 8 : 0) + (faults.burst > 0 ? 2 : 0) +
                      (faults.delay > 0 || faults.resends() ? 4 : 0);

  const double held = 8 * ((slots * span + size.links) * width + size.links * (span + 1));
  const double events = static_cast<double>(spec.iterations) * (2 * size.links + size.agents / 8);
  return fate * size.links + 8 * size.agents + (faults.awake < 1 ? slots * span : 0) +
         spec.algorithm.traits.exchanges *
             ((faults.holds() ? held : 0) + (spec.output.events ? 2 * events : 0));
}

}  // namespace

double state_bytes(const ShardSize& size, const RunSpec& spec, Index dimension) {
  const AlgorithmTraits& algorithm = spec.algorithm.traits;
  double bytes =
      8 * size.agents *
          (numbers_in_states(algorithm.states, algorithm.state_widths, dimension) +
           algorithm.scalars + 1) +
      8 * size.links *
          numbers_in_states(algorithm.link_states, algorithm.link_state_widths, dimension);
  if (algorithm.link_messages > 0) bytes += 16 * (size.links + size.cut_links);
  if (algorithm.link_states + algorithm.link_messages > 0)
    bytes += 16 * static_cast<double>(dimension) * size.largest_degree;
  Index width = 0;
  for (const PlannedMessage& message : plan_messages(spec, dimension)) {
    bytes += message_bytes(size, message);
    width += message.on_links ? 0 : message.width;
  }
  return bytes + fault_bytes(size, spec, static_cast<double>(width));
}

double sample_bytes(const RunSpec& spec) {
  constexpr double kSampleBytes = 200;  // its series, and one of them again while it is written
  constexpr double kReplicateBytes = 256;
  return static_cast<double>(spec.replicates) *
         (static_cast<double>(spec.most_samples()) * kSampleBytes + kReplicateBytes);
}

}  // namespace qdgd
