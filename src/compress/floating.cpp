// Q(x) = x, in 64 bits or rounded to 32.
#include <algorithm>

#include "compress/quantizers.hpp"

namespace qdgd {
namespace {

class Floating final : public Quantizer {
 public:
  explicit Floating(int bits) : bits_(bits) {}

  MessageFormat prepare(Index dimension) override {
    return {.reals = dimension, .real_bits = bits_};
  }
  // Rounding to float32 is treated as exact: its relative error is at most 2^-24.
  QuantizerTraits traits() const override { return {}; }

  void quantize(ConstRows x, const Draws& /*draws*/, const Messages& messages) override {
    std::copy(x.begin(), x.end(), messages.reals.begin());
  }
  void dequantize(const Messages& messages, const Draws& /*draws*/, Rows z) override {
    std::copy(messages.reals.begin(), messages.reals.end(), z.begin());
  }

 private:
  int bits_;
};

}  // namespace

std::unique_ptr<Quantizer> make_exact() { return std::make_unique<Floating>(64); }
std::unique_ptr<Quantizer> make_none(Parameters& /*parameters*/) { return make_exact(); }
std::unique_ptr<Quantizer> make_float32(Parameters& /*parameters*/) {
  return std::make_unique<Floating>(32);
}

}  // namespace qdgd
