#include <algorithm>
#include <array>
#include <numeric>

#include "base/random.hpp"
#include "compress/codec.hpp"
#include "compress/entropy/meaning.hpp"
#include "compress/quantizers.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {

QuantizerResponse measure_response(Quantizer& quantizer, Index dimension) {
  constexpr Index kNumbers = 8192;
  const MessageFormat format = quantizer.prepare(dimension);
  const QuantizerTraits traits = quantizer.traits();
  if (!traits.relative || traits.variance == 0) return {};

  const Index count = dimension <= kShortRow ? kGroup : 1;
  Matrix x(count, dimension);
  Matrix z = x;
  Matrix scratch = x;
  MessageBuffer buffer(format, count);
  std::vector<AgentId> ids(count);
  std::iota(ids.begin(), ids.end(), 0);
  // A step that is a power of two makes the noise depend on where in an octave the size falls.
  const bool by_octave = meaning_of(quantizer).levels == Meaning::Levels::on_power_of_two;
  double given = 0;
  double along = 0;
  double returned = 0;
  for (Index round = 0; round * count * dimension < kNumbers || round < 4; ++round) {
    for (Index i = 0; i < count; ++i) {
      Random random(random_key(0, Purpose::probe, 0, round, 1), ids[i]);
      fill_normal(x.rows()[i], random);
    }
    if (by_octave) {
      constexpr std::array kSizes{1.09, 1.3, 1.54, 1.83};  // 2^(1/8), 2^(3/8), ...
      kernels().scale(x.rows().data(), count * dimension, kSizes[round % 4], x.rows().data());
    }
    const Draws draws(random_key(0, Purpose::probe, 0, round, 2), ids, 1, scratch.rows());
    const Messages messages = buffer.top(count);
    quantizer.quantize(x.rows(), draws, messages);
    quantizer.dequantize(messages, draws, z.rows());
    for (Index i = 0; i < count; ++i) {
      given += dot(x.rows()[i], x.rows()[i]);
      along += dot(x.rows()[i], z.rows()[i]);
      returned += dot(z.rows()[i], z.rows()[i]);
    }
  }
  // A few draws of a sparse message are luck. Where they come near the bound, the bound is exact.
  if (traits.unbiased) {
    const double noise = (returned - 2 * along + given) / given;
    return {1, noise > 0.7 * traits.variance ? traits.variance : noise};
  }
  const double gain = std::max(along / given, (1 - traits.variance) / 2);
  return {std::clamp(gain, 1e-9, 1.0), std::max(returned / given - gain * gain, 0.0)};
}

}  // namespace qdgd
