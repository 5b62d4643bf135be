#include "base/random.hpp"

#include <Random123/philox.h>

#include <cmath>

namespace qdgd {

std::array<std::uint32_t, 4> random_block(const RandomKey& key, AgentId agent,
                                          std::uint32_t block) {
  const r123::Philox4x32::ctr_type counter{{block, agent, key.round, key.stream}};
  const r123::Philox4x32::key_type halves{
      {static_cast<std::uint32_t>(key.seed), static_cast<std::uint32_t>(key.seed >> 32)}};
  const auto words = r123::Philox4x32()(counter, halves);
  return {words[0], words[1], words[2], words[3]};
}

void Random::refill() {
  words_ = random_block(key_, agent_, block_++);
  used_ = 0;
}

double Random::uniform() {
  const std::uint64_t high = bits();
  return static_cast<double>(high << 21 | bits() >> 11) * 0x1p-53;
}

// Marsaglia's polar method.
double Random::normal() {
  has_spare_ = !has_spare_;
  if (!has_spare_) return spare_normal_;
  for (;;) {
    const double a = (bits() + 0.5) * 0x1p-31 - 1;
    const double b = (bits() + 0.5) * 0x1p-31 - 1;
    const double square = a * a + b * b;
    if (square >= 1) continue;
    const double factor = std::sqrt(-2 * std::log(square) / square);
    spare_normal_ = b * factor;
    return a * factor;
  }
}

std::uint64_t Random::below(std::uint64_t bound) { return draw_below(bound, *this); }

void fill_normal(std::span<double> values, Random& random) {
  for (double& value : values) value = random.normal();
}

}  // namespace qdgd
