// Levels that have no bell-shaped density, as natural's and a sparsifier's: it learns how often
// each magnitude comes. A message is coded as it is, or as its change if that has lately been the
// smaller.
#include <cmath>

#include "compress/entropy/adaptive.hpp"
#include "compress/entropy/model.hpp"

namespace qdgd {
namespace {

class Histogram final : public TwoWayModel<Histogram> {
  // The advantage is the running sum of how many bits narrower a change was than its level.
  enum State { kAdvantage, kExponent, kChange, kFlips = kChange + kSmallStates, kTree };
  static constexpr int kLearnedBits = 2;  // below a magnitude's leading one
  static constexpr Index kStatesAWidth = 1 << kLearnedBits;

 public:
  Histogram(const MessageFormat& format, bool below_exponent)
      : count_(format.levels),
        top_(static_cast<std::int64_t>(format.largest_level)),
        widest_(width_of(top_)),
        below_exponent_(below_exponent) {}
  Index memory() const override { return kTree + kStatesAWidth * (widest_ + 1) + count_; }

  template <class Coder>
  void code(Coder& coder, const Messages& message, double* memory) const {
    const double exponent = below_exponent_ ? message.fields[0][0] : 0;
    const auto rise = static_cast<std::int64_t>(exponent - memory[kExponent]);
    const bool as_change = memory[kAdvantage] > 0;
    double* last = memory + this->memory() - count_;
    std::int64_t advantage = 0;
    for (double& level : message.levels) {
      const std::int64_t before =
          *last == 0 ? 0
                     : std::clamp(static_cast<std::int64_t>(std::abs(*last)) + rise,
                                  std::int64_t{1}, top_);
      auto size = static_cast<std::int64_t>(std::abs(level));
      size = as_change ? before + code_small(coder, memory + kChange, size - before)
                       : code_size(coder, memory + kTree, size);
      coder.require(size >= 0 && size <= top_);
      const bool was_negative = *last < 0;
      const bool negative =
          size > 0 && code_bit(coder, memory[kFlips], (level < 0) != was_negative) != was_negative;
      // A change takes a sign too. A magnitude is as likely to be near the top as near 0.
      advantage += width_of(std::min(size, top_ - size)) - width_of(2 * std::abs(size - before));
      *last++ = level = static_cast<double>(negative ? -size : size);
    }
    memory[kAdvantage] = memory[kAdvantage] * 0.875 + static_cast<double>(advantage);
    memory[kExponent] = exponent;
  }

 private:
  // Its width in unary, from the end where levels crowd, and then its bits.
  template <class Coder>
  std::int64_t code_size(Coder& coder, double* tree, std::int64_t size) const {
    const int end = below_exponent_ ? widest_ : 0;
    int width = widest_ - end;
    while (width != end && code_bit(coder, tree[kStatesAWidth * width], width_of(size) != width))
      width += below_exponent_ ? 1 : -1;
    if (width == 0) return 0;
    std::int64_t known = 1;
    int left = width - 1;
    for (; left > 0 && known < kStatesAWidth; --left) {
      const bool can_be_one = (2 * known + 1) << (left - 1) <= top_;
      const bool one = can_be_one && code_bit(coder, tree[kStatesAWidth * width + known],
                                              (size >> (left - 1) & 1) != 0);
      known = 2 * known + (one ? 1 : 0);
    }
    const int open = std::min(left, width_of(top_ - (known << left)));
    return known << left | static_cast<std::int64_t>(coder.raw(size, open));
  }

  Index count_;
  std::int64_t top_;
  int widest_;
  bool below_exponent_;
};

}  // namespace

std::unique_ptr<Model> make_histogram(const MessageFormat& format, Meaning::Levels meaning) {
  return std::make_unique<Histogram>(format, meaning == Meaning::Levels::below_exponent);
}

}  // namespace qdgd
