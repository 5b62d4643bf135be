#pragma once

#include <span>
#include <stdexcept>

#include "qdgd/fields.hpp"

namespace qdgd {

// The links of a block's agents, for an algorithm that keeps or sends something for each neighbour.
// Its fields have a row for each link, or for each agent where that is said. A field that a method
// computes stays valid until that method is called again (for the same message).
class Links {
 public:
  virtual ~Links() = default;

  // Agent i of the block has rows offsets()[i] up to offsets()[i + 1], in order of its neighbours'
  // ids. On a changing graph these are the links of all its turns.
  virtual std::span<const Index> offsets() = 0;
  // For each link, the ids of the agent and of its neighbour.
  virtual std::span<const AgentId> agents() = 0;
  virtual std::span<const AgentId> neighbours() = 0;
  // One column: each agent's number of links.
  virtual ConstField degrees() = 0;
  // One column: w_ij, or 0 if the link is not in this round's graph.
  virtual ConstField weights() = 0;

  virtual Field state(int index) = 0;
  // Each agent's row, once for each of its links.
  virtual ConstField repeated(const Field& by_agent) = 0;
  // Each agent's sum over its links, in order.
  virtual ConstField sums(const Field& by_link) = 0;

  // In `send`: quantizes a vector for each link, and sends it to that neighbour alone.
  template <class Expression>
  void publish(int message, const Expression& vectors) {
    Field room = scratch_of(vectors.rows(), vectors.cols());
    room = vectors;
    publish_rows(message, {room.data(), room.rows(), room.cols()});
  }
  // In `receive`: the quantized vectors that were sent and acknowledged, and those that arrived.
  // Every other row is 0, so both ends of a link can add up the same messages.
  virtual ConstField sent(int message) = 0;
  virtual ConstField received(int message) = 0;
  // In `receive`, one column: 1 for the links on which that was so, and 0 for the others.
  virtual ConstField acknowledged() = 0;
  virtual ConstField arrived() = 0;
  // In `receive`: what each neighbour has published to all, or 0 where it has not `arrived`. Under
  // `hold` it is the newest that has. It costs no more bits than `mixed`.
  virtual ConstField heard(int /*message*/) { throw std::logic_error("these links hear nothing"); }
  // One column: 1 if this round's graph lets the agent send on the link, and otherwise 0.
  virtual ConstField outgoing() { throw std::logic_error("these links have no directions"); }
  // One column, with a row for each agent: w_ii in this round's graph, before any fault.
  virtual ConstField own_weights() { throw std::logic_error("these links have no own weights"); }

 protected:
  virtual Field scratch() = 0;
  virtual Field scratch_of(Index /*rows*/, Index /*width*/) { return scratch(); }
  virtual void publish_rows(int message, ConstRows vectors) = 0;
};

}  // namespace qdgd
