#include "study/forecast.hpp"

#include <algorithm>

#include "compress/codec.hpp"
#include "config/messages.hpp"
#include "instance/share.hpp"
#include "messaging/routes.hpp"
#include "simulation/simulation.hpp"

namespace qdgd {
namespace {

struct MessageBits {
  bool on_links = false;
  Index fewest = 0;
  Index most = 0;
};

// Where not every link or message is used in every exchange, one may send nothing.
void add_traffic(const RunSpec& spec, const std::vector<MessageBits>& messages, const Shard& shard,
                 RankForecast& forecast) {
  const AlgorithmTraits& algorithm = spec.algorithm.traits;
  const bool always = !spec.faults.sleeps() && !spec.faults.closes_links() && !shard.has_uses() &&
                      !algorithm.chooses_links && !may_leave_messages_out(algorithm);
  const Routes links = Routes::of_links(shard);
  for (Index p = 0; p < std::ssize(shard.peers); ++p) {
    MessageBits all;
    for (const MessageBits& message : messages) {
      const Index rows =
          message.on_links ? std::ssize(links.outgoing(p)) : std::ssize(shard.peers[p].sent);
      all.fewest += rows * message.fewest;
      all.most += rows * message.most;
    }
    forecast.fewest_bytes += always ? bytes_for(all.fewest) : 0;
    forecast.most_bytes += algorithm.exchanges * bytes_for(all.most);
  }
}

}  // namespace

Forecast forecast_job(const RunSpec& spec, const Network& network, const DataPlan& data,
                      int ranks) {
  const Graph& graph = network.graph;
  require_enough_agents(spec, graph.agents(), ranks);
  const Index dimension =
      prepare_objective(*spec.objective.make(), spec, {data.dimension(), data.classes()});
  double test_bytes = 0;
  for (int set = 0; set < kHeldSets; ++set)
    test_bytes += data.held(set) != nullptr ? data.held(set)->bytes() : 0;
  std::vector<MessageBits> messages;
  for (const PlannedMessage& message : plan_messages(spec, dimension)) {
    const auto codec = make_codec(message.codec, *message.quantizer(), message.width);
    messages.push_back({message.on_links, codec->fewest_bits(), codec->most_bits()});
  }
  const Placement placement = place(network, ranks);
  ShardCutter cutter(network, placement.owners, ranks);

  Forecast forecast{placement.summary, {}, spec.algorithm.traits.exchanges};
  double table_bytes = 0;
  for (int rank = 0; rank < ranks; ++rank) {
    const Shard shard = cutter.cut(rank);
    const ShardSize size = size_of(shard, data.bytes_of(shard.ids) + test_bytes / ranks);
    table_bytes += size.data_bytes;
    RankForecast& mine = forecast.ranks.emplace_back(
        RankForecast{shard.size(), std::ssize(shard.halo), std::ssize(shard.peers)});
    add_traffic(spec, messages, shard, mine);
    mine.memory =
        kProgramBytes + instance_bytes(size, dimension) + state_bytes(size, spec, dimension);
  }
  // Rank 0 keeps the graph, and before its own share it holds the list of links, or the placement.
  const auto kept = static_cast<double>(8 * graph.agents() + 4 * graph.directed_links()) +
                    static_cast<double>(sizeof(std::string) * network.nodes.names.size()) +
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
