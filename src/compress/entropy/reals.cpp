// A real is coded against the one in its place in the last message: whether its sign has changed,
// and by how many floats its magnitude has moved. Of that distance the width is coded against the
// usual one, and the bits are raw.
#include <cmath>

#include "compress/entropy/adaptive.hpp"
#include "compress/entropy/model.hpp"

namespace qdgd {
namespace {

template <class Real, class Bits>
class RealModel final : public TwoWayModel<RealModel<Real, Bits>> {
  enum State {
    kFlips,
    kLeavesZero,
    kMoves,
    kFalls,
    kUsualWidth,
    kWidth,
    kLast = kWidth + kSmallStates
  };
  static constexpr int kBits = 8 * sizeof(Real) - 1;  // of a magnitude
  static constexpr int kFractionBits = std::numeric_limits<Real>::digits - 1;

 public:
  explicit RealModel(Index count) : count_(count) {}
  Index memory() const override { return kLast + count_; }

  template <class Coder>
  void code(Coder& coder, const Messages& message, double* memory) const {
    double* last = memory + kLast;
    for (double& real : message.reals) {
      const bool was_negative = std::signbit(*last);
      const bool flips = code_bit(coder, memory[kFlips], std::signbit(real) != was_negative);
      const std::uint64_t bits = code_magnitude(coder, magnitude(real), magnitude(*last), memory);
      coder.require(bits <= magnitude(std::numeric_limits<Real>::max()));
      const auto size = std::bit_cast<Real>(static_cast<Bits>(bits));
      *last++ = real = flips != was_negative ? -size : size;
    }
  }

 private:
  static std::uint64_t magnitude(double real) {
    return std::bit_cast<Bits>(static_cast<Real>(std::abs(real)));
  }

  template <class Coder>
  static std::uint64_t code_magnitude(Coder& coder, std::uint64_t now, std::uint64_t last,
                                      double* memory) {
    if (last == 0)
      return code_bit(coder, memory[kLeavesZero], now != 0) ? coder.raw(now, kBits) : 0;
    if (!code_bit(coder, memory[kMoves], now != last)) return last;
    const bool falls = code_bit(coder, memory[kFalls], now < last);
    const std::uint64_t distance = falls ? last - now : now - last;
    double& usual = memory[kUsualWidth];  // less kFractionBits, so that 0 is a fair start
    const std::int64_t guess = std::lround(usual + kFractionBits);
    const std::int64_t width =
        guess + code_small(coder, memory + kWidth, width_of(distance) - guess);
    coder.require(width >= 1 && width <= kBits);
    usual += (static_cast<double>(width - kFractionBits) - usual) / 4;
    const int below = static_cast<int>(width) - 1;
    const std::uint64_t coded = std::uint64_t{1} << below | coder.raw(distance, below);
    return falls ? last - coded : last + coded;
  }

  Index count_;
};

}  // namespace

std::unique_ptr<Model> make_real_model(const MessageFormat& format) {
  if (format.real_bits == 32)
    return std::make_unique<RealModel<float, std::uint32_t>>(format.reals);
  return std::make_unique<RealModel<double, std::uint64_t>>(format.reals);
}

}  // namespace qdgd
