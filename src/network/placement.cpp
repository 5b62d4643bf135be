#include "network/placement.hpp"

#include "base/child.hpp"
#include "base/heartbeat.hpp"

#include <metis.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <limits>
#include <numeric>
#include <stdexcept>

namespace qdgd {
namespace {

std::vector<int> by_id(Index agents, int ranks) {
  std::vector<int> owners(agents);
  for (Index agent = 0; agent < agents; ++agent)
    owners[agent] = static_cast<int>(agent * ranks / agents);
  return owners;
}

// Cuts a piece of a lattice across its longer side, in proportion to the ranks on each side.
void bisect(std::span<AgentId> piece, Index columns, int first_rank, int ranks,
            std::vector<int>& owners) {
  if (ranks == 1) {
    for (const AgentId agent : piece) owners[agent] = first_rank;
    return;
  }
  Pulse pulse;
  const auto by_column = [&](AgentId a, AgentId b) {
    pulse(1);
    return std::pair(a % columns, a) < std::pair(b % columns, b);
  };
  const auto [top, bottom] = std::minmax_element(piece.begin(), piece.end());
  const auto [left, right] = std::minmax_element(piece.begin(), piece.end(), by_column);
  const bool wide = *right % columns - *left % columns > *bottom / columns - *top / columns;
  const int half = ranks / 2;
  const Index share = std::ssize(piece) * half / ranks;
  if (wide) {
    std::nth_element(piece.begin(), piece.begin() + share, piece.end(), by_column);
  } else {
    std::nth_element(piece.begin(), piece.begin() + share, piece.end());
  }
  bisect(piece.first(share), columns, first_rank, half, owners);
  bisect(piece.subspan(share), columns, first_rank + half, ranks - half, owners);
}

std::vector<int> in_blocks(const Network& network, int ranks) {
  const Index agents = network.graph.agents();
  if (!network.spec.is_lattice()) return by_id(agents, ranks);  // arcs of a ring, subcubes
  std::vector<AgentId> all(agents);
  std::iota(all.begin(), all.end(), 0);
  std::vector<int> owners(agents);
  bisect(all, agents / network.spec.rows, 0, ranks, owners);
  return owners;
}

// METIS takes SIGTERM for its own errors while it runs. A real one waits for our handler instead.
class HeldTermination {
 public:
  HeldTermination() {
    sigset_t held;
    sigemptyset(&held);
    sigaddset(&held, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &held, &mask_);
    sigaction(SIGTERM, nullptr, &action_);
  }
  ~HeldTermination() {
    sigaction(SIGTERM, &action_, nullptr);
    pthread_sigmask(SIG_SETMASK, &mask_, nullptr);
  }
  HeldTermination(HeldTermination&&) = delete;

 private:
  sigset_t mask_{};
  struct sigaction action_ {};
};

std::vector<Index> loads(const std::vector<int>& owners, int ranks) {
  std::vector<Index> counts(ranks);
  for (const int owner : owners) ++counts[owner];
  return counts;
}

// METIS can leave a rank empty: each such rank takes an agent from one that is above the mean.
void fill_empty_ranks(std::vector<int>& owners, int ranks) {
  std::vector<Index> counts = loads(owners, ranks);
  const Index mean = std::ssize(owners) / ranks;
  Index agent = 0;
  for (int rank = 0; rank < ranks; ++rank) {
    if (counts[rank] > 0) continue;
    while (counts[owners[agent]] <= mean) ++agent;
    --counts[owners[agent]];
    owners[agent] = rank;
    ++counts[rank];
  }
}

std::vector<int> by_metis(const Graph& graph, int ranks) {
  std::vector<idx_t> offsets{0};
  std::vector<idx_t> neighbours;
  neighbours.reserve(graph.directed_links());
  for (Index agent = 0; agent < graph.agents(); ++agent) {
    neighbours.insert(neighbours.end(), graph.neighbours(agent).begin(),
                      graph.neighbours(agent).end());
    offsets.push_back(static_cast<idx_t>(neighbours.size()));
  }
  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  options[METIS_OPTION_SEED] = 1;
  auto agents = static_cast<idx_t>(graph.agents());
  idx_t constraints = 1;
  idx_t parts = ranks;
  idx_t cut = 0;
  std::vector<idx_t> assigned(agents);
  // The k-way method balances badly when a part is only a few agents.
  const auto partition = agents / ranks < 64 ? METIS_PartGraphRecursive : METIS_PartGraphKway;
  const auto work = [&] {
    const HeldTermination held;
    return partition(&agents, &constraints, offsets.data(), neighbours.data(), nullptr, nullptr,
                     nullptr, &parts, nullptr, nullptr, options.data(), &cut,
                     assigned.data()) == METIS_OK;
  };
  // METIS cannot be interrupted, and on a large graph takes minutes.
  constexpr Index kFewLinks = 20'000;
  const Activity activity("placing the agents with METIS");
  if (!(graph.directed_links() < kFewLinks
            ? work()
            : run_in_child(std::as_writable_bytes(std::span(assigned)), work))) {
    throw std::runtime_error("METIS could not partition the graph; set network.placement = \"id\"");
  }
  std::vector<int> owners(assigned.begin(), assigned.end());
  fill_empty_ranks(owners, ranks);
  return owners;
}

Placing method_for(const Network& network, int ranks) {
  const Graph& graph = network.graph;
  if (ranks == 1 || ranks == graph.agents()) return Placing::id;
  Placing method = network.spec.placing;
  if (method == Placing::automatic)
    method = network.spec.is_irregular() ? Placing::metis : Placing::blocks;
  const bool fits_metis = graph.directed_links() < std::numeric_limits<idx_t>::max();
  return method == Placing::metis && !fits_metis ? Placing::id : method;
}

}  // namespace

Placement place(const Network& network, int ranks) {
  const Graph& graph = network.graph;
  const Placing method = method_for(network, ranks);
  Placement placement{.owners = method == Placing::metis    ? by_metis(graph, ranks)
                                : method == Placing::blocks ? in_blocks(network, ranks)
                                                            : by_id(graph.agents(), ranks),
                      .summary = {.method = method}};
  Pulse pulse;
  for (Index agent = 0; agent < graph.agents(); ++agent) {
    pulse(1 + graph.degree(agent));
    for (const AgentId neighbour : graph.neighbours(agent)) {
      if (neighbour > agent && placement.owners[neighbour] != placement.owners[agent])
        ++placement.summary.cut;
    }
  }
  const std::vector<Index> counts = loads(placement.owners, ranks);
  placement.summary.balance =
      static_cast<double>(*std::max_element(counts.begin(), counts.end()) * ranks) /
      static_cast<double>(graph.agents());
  return placement;
}

}  // namespace qdgd
