#pragma once

#include "network/network_spec.hpp"

namespace qdgd {

enum class MixingRule { linear, clipped, trimmed };

// The keys `mixing`, `clip` and `trim` of [network], which change no graph.
struct MixingSpec {
  MixingRule rule = MixingRule::linear;
  double clip = 0;
  Index trim = 0;

  bool is_robust() const { return rule != MixingRule::linear; }
};

// `mixing` is stored with the results only when the user gave it.
inline MixingSpec read_mixing_spec(Parameters& keys) {
  MixingSpec spec;
  if (keys.has("mixing"))
    spec.rule = read_enum(keys, "mixing", {"linear", "clipped", "trimmed"}, MixingRule::linear);
  if (spec.rule == MixingRule::clipped) spec.clip = keys.real("clip", Range::positive());
  if (spec.rule == MixingRule::trimmed) spec.trim = keys.integer("trim", Range::between(0, 1e9), 1);
  return spec;
}

}  // namespace qdgd
