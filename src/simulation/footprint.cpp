#include "simulation/footprint.hpp"

#include "results/run_record.hpp"

namespace qdgd {

Holding holding_of(const Shard& shard, double data_bytes) {
  Holding holding{.agents = static_cast<double>(shard.size()),
                  .boundary = static_cast<double>(shard.boundary),
                  .halo = static_cast<double>(shard.halo.size()),
                  .links = static_cast<double>(shard.neighbours.size()),
                  .data_bytes = data_bytes};
  for (const Peer& peer : shard.peers) holding.sent += static_cast<double>(peer.sent.size());
  return holding;
}

double instance_bytes(const Holding& holding, Index dimension) {
  constexpr double kWorkingVectors = 32;  // of the minimiser, the statistics and their sums
  return holding.data_bytes + 24 * holding.agents + 12 * holding.links +
         8 * kWorkingVectors * static_cast<double>(dimension);
}

double state_bytes(const Holding& holding, const RunSpec& spec, Index dimension) {
  const AlgorithmTraits algorithm = spec.algorithm.make()->traits();
  const Codec codec(spec.codec, spec.quantizer.make()->prepare(dimension));
  const auto n = static_cast<double>(dimension);
  const double own = holding.agents * (n * algorithm.states + 1);
  const double heard = (holding.agents + holding.halo) * (n + static_cast<double>(codec.memory()));
  const double packed =
      (holding.boundary + holding.sent + holding.halo) * static_cast<double>(codec.most_bits()) / 8;
  return 8 * own + algorithm.messages * (8 * heard + packed + 16 * holding.boundary + 32 * n);
}

double sample_bytes(const RunSpec& spec) {
  return static_cast<double>(spec.replicates) *
         (static_cast<double>(spec.samples()) * (sizeof(Sample) + 32) + sizeof(Replicate));
}

}  // namespace qdgd
