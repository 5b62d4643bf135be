#include "compress/quantizers.hpp"

#include <bit>
#include <limits>

#include "base/fail.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {

void add_built_in(Kinds<Quantizer>& kinds) {
  QDGD_ADD_KIND(kinds, Quantizer, none);
  QDGD_ADD_KIND(kinds, Quantizer, float32);
  QDGD_ADD_KIND(kinds, Quantizer, grid);
  QDGD_ADD_KIND(kinds, Quantizer, qsgd);
  QDGD_ADD_KIND(kinds, Quantizer, dither);
  QDGD_ADD_KIND(kinds, Quantizer, natural);
  QDGD_ADD_KIND(kinds, Quantizer, sign);
  QDGD_ADD_KIND(kinds, Quantizer, rand_k);
  QDGD_ADD_KIND(kinds, Quantizer, top_k);
}

ConstRows Draws::uniforms() const {
  kernels().uniforms(key_, agents_.data(), scratch_);
  return scratch_;
}

double rounded_up(double norm) {
  if (norm > std::numeric_limits<float>::max()) return norm;  // too large for its code
  const auto single = static_cast<float>(norm);
  return std::bit_cast<float>(std::bit_cast<std::uint32_t>(single) + (single < norm ? 1 : 0));
}

int read_value_bits(Parameters& parameters) {
  const std::int64_t bits = parameters.integer("value_bits", {}, 64);
  if (bits != 32 && bits != 64)
    fail("{} is {}; it must be 32 or 64", parameters.where("value_bits"), bits);
  return static_cast<int>(bits);
}

}  // namespace qdgd
