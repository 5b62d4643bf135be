#pragma once

#include "messaging/stream.hpp"
#include "network/shard.hpp"

namespace qdgd {

// The noise that an agent adds to one of its vectors in an exchange, the same for each neighbour.
// `key` has the exchange's seed, and `vector` counts those for all neighbours and then those on
// links.
void draw_attack_noise(const RoundKey& key, int vector, AgentId agent, double scale,
                       std::span<double> noise);

// A stream in which each attacker's vector is forged before it is quantized, so the bits are those
// of what it really sends. Its `values` stay honest. It is `inner` itself if this rank has no
// attacker. The rows are the shard's slots, or under `by_link` its links.
std::unique_ptr<Stream> with_attacks(std::unique_ptr<Stream> inner, const StreamShape& shape,
                                     int vector, const Shard& shard, const AgentSets& sets,
                                     bool by_link);

}  // namespace qdgd
