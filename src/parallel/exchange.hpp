#pragma once

#include <span>
#include <vector>

#include "parallel/team.hpp"

namespace qdgd {

// A round's point-to-point traffic: one buffer to and from each peer. Nothing else sends any.
class Exchange {
 public:
  // The most that goes to and comes from a peer in a round.
  struct Capacity {
    int rank = 0;
    Index bits_out = 0;
    Index bits_in = 0;
  };

  Exchange(const Team& team, const std::vector<Capacity>& peers);
  ~Exchange();

  void post_receives();
  std::uint8_t* outgoing(Index peer);
  void send(Index peer, Index bytes);
  // Lets MPI move large messages on while this rank computes.
  void progress();
  void wait();
  std::span<const std::uint8_t> incoming(Index peer) const;

 private:
  struct Line;
  const Team& team_;
  std::vector<Line> lines_;
};

}  // namespace qdgd
