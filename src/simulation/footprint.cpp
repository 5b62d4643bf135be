#include "simulation/footprint.hpp"

#include "compress/codec.hpp"
#include "simulation/inbox.hpp"
#include "simulation/narrow_stream.hpp"

namespace qdgd {

ShardSize size_of(const Shard& shard, double data_bytes) {
  ShardSize size{.agents = static_cast<double>(shard.size()),
                 .boundary = static_cast<double>(shard.boundary),
                 .halo = static_cast<double>(shard.halo.size()),
                 .links = static_cast<double>(shard.neighbours.size()),
                 .uses = static_cast<double>(shard.uses.size()),
                 .data_bytes = data_bytes};
  for (const Peer& peer : shard.peers) size.sent += static_cast<double>(peer.sent.size());
  return size;
}

double instance_bytes(const ShardSize& size, Index dimension) {
  constexpr double kWorkingVectors = 32;  // of the minimiser, the statistics and their sums
  const double weights = size.uses > 0 ? sizeof(LinkUse) * size.uses : 8 * size.links;
  return size.data_bytes + 24 * size.agents + 4 * size.links + weights +
         8 * kWorkingVectors * static_cast<double>(dimension);
}

double state_bytes(const ShardSize& size, const RunSpec& spec, Index dimension) {
  const AlgorithmTraits algorithm = spec.algorithm.make()->traits();
  const auto codec = make_codec(spec.codec, *spec.quantizer.make(), dimension);
  const auto n = static_cast<double>(dimension);
  const double z = Inbox::stays_sparse(codec->format(), dimension)
                       ? 1.5 * static_cast<double>(codec->format().nonzeros)
                       : n;
  const double own = size.agents * (n * algorithm.states + 1);
  const double kept = starts_narrow(*spec.quantizer.make(), spec.codec)
                          ? n / 2
                          : z + static_cast<double>(codec->memory());
  const double received = (size.agents + size.halo) * kept;
  const double packed =
      (size.boundary + size.sent + size.halo) * static_cast<double>(codec->most_bits()) / 8;
  const double room = 32 * n + static_cast<double>(codec->working_bytes());
  return 8 * own + algorithm.messages * (8 * received + packed + 16 * size.boundary + room);
}

double sample_bytes(const RunSpec& spec) {
  constexpr double kSampleBytes = 160;  // its series, and one of them again while it is written
  constexpr double kReplicateBytes = 256;
  return static_cast<double>(spec.replicates) *
         (static_cast<double>(spec.most_samples()) * kSampleBytes + kReplicateBytes);
}

}  // namespace qdgd
