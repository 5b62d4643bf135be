// The models of a message's fields.
#include <algorithm>
#include <vector>

#include "compress/entropy/adaptive.hpp"
#include "compress/entropy/model.hpp"

namespace qdgd {
namespace {

// Whether each has changed, given whether it did the last time; and if so, its new value. A field
// is remembered as twice its value, plus 1 if it has just changed.
class AnyFields final : public TwoWayModel<AnyFields> {
  enum State { kChanges, kChangesAgain, kLast };

 public:
  explicit AnyFields(const MessageFormat& format) : format_(format) {}
  Index memory() const override { return kLast + format_.fields; }

  template <class Coder>
  void code(Coder& coder, const Messages& message, double* memory) const {
    double* last = memory + kLast;
    for (double& field : message.fields) {
      std::int64_t value = whole(*last) >> 1;
      const bool changes = code_bit(coder, memory[whole(*last) & 1], whole(field) != value);
      if (changes) {
        value = format_.field_bits == 1
                    ? 1 - value
                    : static_cast<std::int64_t>(coder.raw(whole(field), format_.field_bits));
      }
      field = static_cast<double>(value);
      *last++ = 2 * field + (changes ? 1 : 0);
    }
  }

 private:
  MessageFormat format_;
};

// Each exponent is coded as its change. The exponent 0 stands for a vector of zeros and says
// nothing of the next one, which is therefore sent raw.
class Exponents final : public TwoWayModel<Exponents> {
  enum State { kLeavesZero, kChange, kLast = kChange + kSmallStates };

 public:
  explicit Exponents(const MessageFormat& format) : format_(format) {}
  Index memory() const override { return kLast + format_.fields; }

  template <class Coder>
  void code(Coder& coder, const Messages& message, double* memory) const {
    double* last = memory + kLast;
    for (double& field : message.fields) {
      std::int64_t value = whole(*last);
      if (value != 0) {
        value += code_small(coder, memory + kChange, whole(field) - value);
      } else if (code_bit(coder, memory[kLeavesZero], field != 0)) {
        value = static_cast<std::int64_t>(coder.raw(whole(field), format_.field_bits));
      }
      coder.require(value >> format_.field_bits == 0);
      *last++ = field = static_cast<double>(value);
    }
  }

 private:
  MessageFormat format_;
};

// k of n places, as a set: which of the last message's are kept, and then the new ones as a uniform
// choice among the rest. That takes time in proportion to k. A place is remembered plus 1.
class Places final : public TwoWayModel<Places> {
  enum State { kKept, kLast };

 public:
  Places(Index k, Index n) : k_(k), n_(n) {}
  Index memory() const override { return kLast + k_; }

  template <class Coder>
  void code(Coder& coder, const Messages& message, double* memory) {
    const Rows places = message.fields;
    double* last = memory + kLast;
    const Index old = last[0] > 0 ? k_ : 0;
    kept_.assign(old, 0);
    ranks_.clear();
    if constexpr (std::is_same_v<Coder, RangeEncoder>) {
      if (!coder.require(compare(places, last, old))) return;
    }
    ranks_.resize(k_);

    merged_.clear();
    for (Index j = 0; j < old; ++j) {
      // There may be too few other places for this one to go.
      const bool must_stay = j - std::ssize(merged_) == n_ - old;
      if (must_stay || code_bit(coder, memory[kKept], kept_[j] != 0))
        merged_.push_back(last[j] - 1);
    }
    const Index kept = std::ssize(merged_);
    for (Index j = 0, next = 0, passed = 0; j < k_ - kept; ++j, ++next) {
      next += code_gap(coder, ranks_[j] - next, k_ - kept - j, n_ - old - next);
      while (passed < old && whole(last[passed]) - 1 <= next + passed) ++passed;
      merged_.push_back(static_cast<double>(next + passed));
    }
    std::merge(merged_.begin(), merged_.begin() + kept, merged_.begin() + kept, merged_.end(),
               places.begin());
    for (const double place : places) *last++ = place + 1;
  }

 private:
  // Finds which old places are kept, and each new one's rank among those that are not old. False
  // unless the places ascend.
  bool compare(Rows places, const double* last, Index old) {
    Index passed = 0;
    double before = -1;
    for (const double place : places) {
      if (place <= before || whole(place) >= n_) return false;
      before = place;
      while (passed < old && last[passed] - 1 < place) ++passed;
      if (passed < old && last[passed] - 1 == place) {
        kept_[passed] = 1;
      } else {
        ranks_.push_back(whole(place) - passed);
      }
    }
    return true;
  }

  // How many of `among` places come before the first of `chosen`. It goes in strides of about a
  // quarter of the mean gap, within which all are taken as equally likely.
  template <class Coder>
  static Index code_gap(Coder& coder, Index gap, Index chosen, Index among) {
    const int low_bits = std::max(width_of(among / chosen) - 3, 0);
    const Index stride = Index{1} << low_bits;
    Index passed = 0;
    for (; passed + stride <= among - chosen; passed += stride) {
      const Index left_halfway = among - passed - stride / 2;
      double misses = 1 - static_cast<double>(chosen) / static_cast<double>(left_halfway);
      for (int k = 0; k < low_bits; ++k) misses *= misses;
      const auto chance = static_cast<std::uint64_t>(misses * static_cast<double>(kCertain));
      if (!coder.bit(gap >= passed + stride, std::clamp<std::uint64_t>(chance, 1, kCertain - 1)))
        break;
    }
    gap = passed + static_cast<Index>(coder.raw(gap - passed, low_bits));
    coder.require(gap <= among - chosen);
    return gap;
  }

  Index k_;
  Index n_;
  std::vector<std::uint8_t> kept_;
  std::vector<Index> ranks_;
  std::vector<double> merged_;
};

}  // namespace

std::unique_ptr<Model> make_field_model(const MessageFormat& format, Meaning::Fields meaning,
                                        Index dimension) {
  if (meaning == Meaning::Fields::places) return std::make_unique<Places>(format.fields, dimension);
  if (meaning == Meaning::Fields::exponents) return std::make_unique<Exponents>(format);
  return std::make_unique<AnyFields>(format);
}

}  // namespace qdgd
