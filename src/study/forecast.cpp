#include "study/forecast.hpp"

#include <algorithm>

#include "simulation/footprint.hpp"
#include "simulation/instance.hpp"

namespace qdgd {

Forecast forecast_job(const RunSpec& spec, const Network& network, const DataPlan& data,
                      int ranks) {
  const Graph& graph = network.graph;
  require_enough_agents(spec, graph.agents(), ranks);
  const Codec codec(spec.codec, spec.quantizer.make()->prepare(data.dimension()));
  const int messages = spec.algorithm.make()->traits().messages;
  const Placement placement = place(network, ranks);
  ShardCutter cutter(network, placement.owners, ranks);

  Forecast forecast{placement.summary};
  for (int rank = 0; rank < ranks; ++rank) {
    const Shard shard = cutter.cut(rank);
    const ShardSize size = size_of(shard, data.bytes_of(shard.ids));
    RankForecast& mine = forecast.ranks.emplace_back(
        RankForecast{shard.size(), std::ssize(shard.halo), std::ssize(shard.peers)});
    for (const Peer& peer : shard.peers) {
      mine.fewest_bytes += bytes_for(std::ssize(peer.sent) * messages * codec.fewest_bits());
      mine.most_bytes += bytes_for(std::ssize(peer.sent) * messages * codec.most_bits());
    }
    mine.memory = kProgramBytes + instance_bytes(size, data.dimension()) +
                  state_bytes(size, spec, data.dimension());
  }
  // Rank 0 keeps the graph, and before its own share it holds the list of links, or the placement.
  const auto kept = static_cast<double>(8 * graph.agents() + 4 * graph.directed_links());
  const auto passing =
      static_cast<double>(std::max(4 * graph.directed_links(), 16 * graph.agents()));
  double& leader = forecast.ranks.front().memory;
  leader = kept + std::max(leader + sample_bytes(spec), kProgramBytes + passing);
  return forecast;
}

}  // namespace qdgd
