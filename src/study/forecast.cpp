#include "study/forecast.hpp"

#include <algorithm>

#include "compress/codec.hpp"
#include "simulation/footprint.hpp"
#include "simulation/instance.hpp"

namespace qdgd {

Forecast forecast_job(const RunSpec& spec, const Network& network, const DataPlan& data,
                      int ranks) {
  const Graph& graph = network.graph;
  require_enough_agents(spec, graph.agents(), ranks);
  const Index dimension =
      prepare_objective(*spec.objective.make(), spec, {data.dimension(), data.classes()});
  const double test_bytes = data.test() != nullptr ? data.test()->bytes() : 0;
  const auto codec = make_codec(spec.codec, *spec.quantizer.make(), dimension);
  const int messages = spec.algorithm.make()->traits().messages;
  const Placement placement = place(network, ranks);
  ShardCutter cutter(network, placement.owners, ranks);

  Forecast forecast{placement.summary};
  double table_bytes = 0;
  for (int rank = 0; rank < ranks; ++rank) {
    const Shard shard = cutter.cut(rank);
    const ShardSize size = size_of(shard, data.bytes_of(shard.ids) + test_bytes / ranks);
    table_bytes += size.data_bytes;
    RankForecast& mine = forecast.ranks.emplace_back(
        RankForecast{shard.size(), std::ssize(shard.halo), std::ssize(shard.peers)});
    for (const Peer& peer : shard.peers) {
      mine.fewest_bytes += bytes_for(std::ssize(peer.sent) * messages * codec->fewest_bits());
      mine.most_bytes += bytes_for(std::ssize(peer.sent) * messages * codec->most_bits());
    }
    mine.memory =
        kProgramBytes + instance_bytes(size, dimension) + state_bytes(size, spec, dimension);
  }
  // Rank 0 keeps the graph, and before its own share it holds the list of links, or the placement.
  const auto kept = static_cast<double>(8 * graph.agents() + 4 * graph.directed_links()) +
                    static_cast<double>(8 * network.table.offsets.size() +
                                        sizeof(LinkUse) * network.table.uses.size());
  const auto passing =
      static_cast<double>(std::max(4 * graph.directed_links(), 16 * graph.agents()));
  // It also holds a whole table while it shares that out, with one rank's part twice beside it.
  const double sharing = DataPlan::needs_table(spec.problem)
                             ? table_bytes + (ranks > 1 ? 2 * table_bytes / ranks : test_bytes)
                             : 0;
  double& leader = forecast.ranks.front().memory;
  leader = kept + std::max(leader + sample_bytes(spec), kProgramBytes + passing + sharing);
  return forecast;
}

}  // namespace qdgd
