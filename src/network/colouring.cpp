#include <algorithm>
#include <bit>
#include <limits>
#include <unordered_map>

#include "base/heartbeat.hpp"
#include "base/strings.hpp"
#include "network/graph.hpp"

namespace qdgd {
namespace {

using Colour = std::uint32_t;
constexpr AgentId kNobody = std::numeric_limits<AgentId>::max();

// Each agent's partner in each colour. The colours up to its degree, of which one is always free,
// are in a table. Higher ones are hashed, so that a star takes linear memory.
class Partners {
 public:
  explicit Partners(const Graph& graph)
      : graph_(graph),
        table_(graph.directed_links() + graph.agents(), kNobody),
        taken_(graph.directed_links() / 64 + graph.agents() + 1),
        all_taken_below_(graph.agents()) {}

  AgentId at(AgentId agent, Colour colour) const {
    if (colour <= graph_.degree(agent)) return table_[graph_.first_link(agent) + agent + colour];
    const auto found = high_.find(key(agent, colour));
    return found == high_.end() ? kNobody : found->second;
  }
  bool is_free(AgentId agent, Colour colour) const { return at(agent, colour) == kNobody; }

  Colour first_free(AgentId agent) {
    return all_taken_below_[agent] = first_free_from(all_taken_below_[agent], agent, agent);
  }
  Colour first_free(AgentId a, AgentId b) {
    return first_free_from(std::max(first_free(a), first_free(b)), a, b);
  }

  void join(AgentId a, AgentId b, Colour colour) {
    set(a, colour, b);
    set(b, colour, a);
  }
  void part(AgentId a, AgentId b, Colour colour) {
    set(a, colour, kNobody);
    set(b, colour, kNobody);
  }

  std::vector<Colour> by_link() const {
    std::vector<Colour> colours(graph_.directed_links());
    Pulse pulse;
    for (AgentId agent = 0; agent < graph_.agents(); ++agent) {
      pulse(4 * graph_.degree(agent));
      for (Colour colour = 0; colour <= graph_.degree(agent); ++colour) {
        if (!is_free(agent, colour)) colours[graph_.link(agent, at(agent, colour))] = colour;
      }
    }
    for (const auto& [place, partner] : high_)
      colours[graph_.link(static_cast<Index>(place >> 32), partner)] = static_cast<Colour>(place);
    return colours;
  }

 private:
  static std::uint64_t key(AgentId agent, Colour colour) {
    return std::uint64_t{agent} << 32 | colour;
  }
  Index word_of(AgentId agent, Colour colour) const {
    return graph_.first_link(agent) / 64 + agent + colour / 64;
  }
  std::uint64_t taken_word(AgentId agent, Colour colour) const {
    return colour / 64 <= graph_.degree(agent) / 64 ? taken_[word_of(agent, colour)] : 0;
  }

  Colour first_free_from(Colour colour, AgentId a, AgentId b) const {
    for (;;) {
      const int skipped =
          std::countr_one((taken_word(a, colour) | taken_word(b, colour)) >> colour % 64);
      if (skipped == 0 && is_free(a, colour) && is_free(b, colour)) return colour;
      colour += std::max(skipped, 1);
    }
  }

  void set(AgentId agent, Colour colour, AgentId partner) {
    if (partner == kNobody) all_taken_below_[agent] = std::min(all_taken_below_[agent], colour);
    if (colour <= graph_.degree(agent)) {
      table_[graph_.first_link(agent) + agent + colour] = partner;
      taken_[word_of(agent, colour)] ^= std::uint64_t{1} << colour % 64;
    } else if (partner == kNobody) {
      high_.erase(key(agent, colour));
    } else {
      high_[key(agent, colour)] = partner;
    }
  }

  const Graph& graph_;
  std::vector<AgentId> table_;
  std::vector<std::uint64_t> taken_;  // a bit for each place of the table
  std::vector<Colour> all_taken_below_;
  std::unordered_map<std::uint64_t, AgentId> high_;
};

// A link takes the first colour that both ends have free. If that would be a new one, other links
// are recoloured to make room: as in Koenig's theorem while that works, and then as in Vizing's.
class Colouring {
 public:
  explicit Colouring(const Graph& graph)
      : partners_(graph),
        degree_(graph.largest_degree()),
        palette_(degree_),
        allowance_(1'000'000 + 4 * graph.directed_links()),
        work_left_(2 * allowance_) {}

  void add(AgentId u, AgentId v) {
    pulse_(16);
    const Colour colour = partners_.first_free(u, v);
    if (colour < palette_) return partners_.join(u, v, colour);
    if (palette_ == degree_) {
      if (work_left_ > allowance_ && add_by_swapping(u, v)) return;
      ++palette_;
      return add(u, v);
    }
    if (work_left_ > 0) return add_by_fan(u, v);
    palette_ = colour + 1;
    partners_.join(u, v, colour);
  }

  std::vector<Colour> by_link() const { return partners_.by_link(); }

 private:
  // The path from `start`, which has b free, along links of the colours a and b in turn.
  void find_path(AgentId start, Colour a, Colour b) {
    path_.clear();
    for (AgentId at = start; at != kNobody; std::swap(a, b)) {
      pulse_(16);
      path_.push_back(at);
      at = partners_.at(at, a);
    }
    work_left_ -= std::ssize(path_);
  }

  void swap_on_path(Colour a, Colour b) {
    for (std::size_t k = 1; k < path_.size(); ++k)
      partners_.part(path_[k - 1], path_[k], k % 2 == 1 ? a : b);
    for (std::size_t k = 1; k < path_.size(); ++k)
      partners_.join(path_[k - 1], path_[k], k % 2 == 1 ? b : a);
  }

  // Frees at v a colour that u has free, by swapping two colours along a path from v. That fails
  // if the path ends at u, which takes an odd cycle.
  bool add_by_swapping(AgentId u, AgentId v) {
    const Colour a = partners_.first_free(u);
    const Colour b = partners_.first_free(v);
    find_path(v, a, b);
    if (path_.back() == u) return false;
    swap_on_path(a, b);
    partners_.join(u, v, a);
    return true;
  }

  // Misra and Gries. In a fan of u's neighbours, each one's link has a colour that the one before
  // has free. So the colours can move down the fan, which leaves a later link without one.
  void add_by_fan(AgentId u, AgentId v) {
    std::vector<AgentId> fan{v};
    std::vector<Colour> frees;  // frees[k] is free at fan[k], and joins u to fan[k + 1]
    Colour last = partners_.first_free(v);
    while (!partners_.is_free(u, last) && !contains(frees, last)) {
      work_left_ -= 1 + std::ssize(fan) / 16;
      frees.push_back(last);
      fan.push_back(partners_.at(u, last));
      last = partners_.first_free(fan.back());
    }
    const Colour other = partners_.first_free(u);
    find_path(u, last, other);
    swap_on_path(last, other);
    std::size_t k = 0;
    for (; !partners_.is_free(fan[k], last); ++k) {
      const Colour colour = frees[k] == last ? other : frees[k];
      partners_.part(u, fan[k + 1], colour);
      partners_.join(u, fan[k], colour);
    }
    partners_.join(u, fan[k], last);
  }

  Partners partners_;
  Index degree_;     // the largest
  Index palette_;    // how many colours may be used so far
  Index allowance_;  // the steps that swapping may take; the fans get as many again
  Index work_left_;
  std::vector<AgentId> path_;
  Pulse pulse_;
};

}  // namespace

std::vector<std::uint32_t> colour_links(const Graph& graph) {
  Colouring colouring(graph);
  for (AgentId u = 0; u < graph.agents(); ++u) {
    for (const AgentId v : graph.neighbours(u)) {
      if (u < v) colouring.add(u, v);
    }
  }
  return colouring.by_link();
}

}  // namespace qdgd
