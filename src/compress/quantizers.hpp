#pragma once

#include <memory>

#include "base/built_in.hpp"
#include "compress/entropy/meaning.hpp"
#include "qdgd/schedule.hpp"

namespace qdgd {

constexpr const char* kDefaultQuantizer = "none";

std::unique_ptr<Quantizer> make_exact();

// Scales `inner` into a contraction if the key `contractive` is true, and otherwise returns it.
std::unique_ptr<Quantizer> make_contractive(std::unique_ptr<Quantizer> inner,
                                            Parameters& parameters);

// The key `per_layer`, which is stored only if it is given.
inline bool is_per_layer(Parameters& parameters) {
  return parameters.has("per_layer") && parameters.flag("per_layer", false);
}

// A norm as it travels, in a float32. Levels taken against the rounded-up norm keep Q unbiased.
double rounded_up(double norm);

// The key `value_bits`: 32 or 64.
int read_value_bits(Parameters& parameters);

void add_built_in(Kinds<Quantizer>& kinds);

// What the quantizer does to a few normal vectors. Its stated variance is a bound, and may be many
// times this.
QuantizerResponse measure_response(Quantizer& quantizer, Index dimension);

}  // namespace qdgd
