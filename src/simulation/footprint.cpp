#include "compress/codec.hpp"
#include "messaging/inbox.hpp"
#include "messaging/messenger.hpp"
#include "messaging/stream.hpp"
#include "simulation/simulation.hpp"

namespace qdgd {
namespace {

// The states and the messages for each link, and the room that a block works on them in.
double link_bytes(const ShardSize& size, const AlgorithmTraits& algorithm, const Codec& codec,
                  double n, double kept) {
  if (algorithm.link_states + algorithm.link_messages == 0) return 0;
  const double rows = size.links + size.cut_links;
  const double packed =
      (size.boundary_links + 2 * size.cut_links) * static_cast<double>(codec.most_bits()) / 8;
  const double message = 8 * rows * kept + packed + 8 * size.boundary_links;
  return 8 * n * algorithm.link_states * size.links + algorithm.link_messages * message +
         (algorithm.link_messages > 0 ? 16 * rows : 0) +
         8 * n * size.largest_degree * (2 + 2 * algorithm.link_messages);
}

// Each link's fate, slot and ends, who is awake in the coming rounds, the held messages and those
// in flight, and the events that wait for a checkpoint.
double fault_bytes(const ShardSize& size, const RunSpec& spec, const AlgorithmTraits& algorithm,
                   double n) {
  if (!follows_links(spec)) return 0;
  const FaultSpec& faults = spec.faults;
  const double slots = size.agents + size.halo;
  const double span = faults.delay + 1;
  const bool memoryless = size.uses == 0 && faults.awake == 1 && faults.burst == 0 &&
                          faults.delay == 0 && !faults.resends();
  const double fate = 5 + (memoryless ? 8 : 0) + (faults.burst > 0 ? 2 : 0) +
                      (faults.delay > 0 || faults.resends() ? 4 : 0);
  const double width = n * algorithm.messages + algorithm.scalar_messages;
  const double held = 8 * ((slots * span + size.links) * width + size.links * (span + 1));
  const double events = static_cast<double>(spec.iterations) * (2 * size.links + size.agents / 8);
  return fate * size.links + 8 * size.agents + (faults.awake < 1 ? slots * span : 0) +
         (faults.holds() ? held : 0) + (spec.output.events ? 2 * events : 0);
}

}  // namespace

double state_bytes(const ShardSize& size, const RunSpec& spec, Index dimension) {
  const AlgorithmTraits& algorithm = spec.algorithm.traits;
  const auto codec = make_codec(spec.codec, *spec.quantizer.make(), dimension);
  const auto n = static_cast<double>(dimension);
  const double z = Inbox::stays_sparse(codec->format(), dimension)
                       ? 1.5 * static_cast<double>(codec->format().nonzeros)
                       : n;
  const double own = size.agents * (n * algorithm.states + algorithm.scalars + 1);
  const double kept = starts_narrow(*spec.quantizer.make(), spec.codec)
                          ? n / 2
                          : z + static_cast<double>(codec->memory());
  const double received = (size.agents + size.halo) * kept;
  const double packed =
      (size.boundary + size.sent + size.halo) * static_cast<double>(codec->most_bits()) / 8;
  const double room = 32 * n + static_cast<double>(codec->working_bytes());
  return 8 * own + algorithm.messages * (8 * received + packed + 16 * size.boundary + room) +
         8 * algorithm.scalar_messages *
             (size.agents + 2 * size.halo + 2 * size.boundary + size.sent) +
         link_bytes(size, algorithm, *codec, n, kept) + fault_bytes(size, spec, algorithm, n);
}

double sample_bytes(const RunSpec& spec) {
  constexpr double kSampleBytes = 200;  // its series, and one of them again while it is written
  constexpr double kReplicateBytes = 256;
  return static_cast<double>(spec.replicates) *
         (static_cast<double>(spec.most_samples()) * kSampleBytes + kReplicateBytes);
}

}  // namespace qdgd
