// What a run's algorithm keeps and sends, in one form however its traits have said it.
#pragma once

#include "config/run_spec.hpp"

namespace qdgd {

// With the counts that follow from the lists.
AlgorithmTraits with_counts(AlgorithmTraits traits);

inline bool may_leave_messages_out(const AlgorithmTraits& traits) {
  return traits.exchanges > 1 || !traits.sends.empty();
}

// Of `count` states, some of which may be listed.
std::vector<Index> widths_of(int count, const std::vector<Index>& listed, Index dimension);

struct PlannedMessage {
  Index width = 0;
  std::function<std::unique_ptr<Quantizer>()> quantizer;
  CodecKind codec = CodecKind::fixed;
  bool on_links = false;
};

// The vectors for all neighbours, then the scalars, and then the messages on links.
std::vector<PlannedMessage> plan_messages(const RunSpec& spec, Index dimension);

// Tells the algorithm and a quantizer by layer of the model's tensors, now and whenever one is
// made, and takes its traits anew; it throws if they cannot be run. `shapes` are the objective's.
void prepare_algorithm(RunSpec& spec, Shapes shapes, Index dimension);

}  // namespace qdgd
