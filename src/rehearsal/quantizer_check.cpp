// Sends the same vectors in ways that must not matter, and holds a sample against the promise.
#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "base/heartbeat.hpp"
#include "base/random.hpp"
#include "compress/codec.hpp"
#include "rehearsal/rehearsal.hpp"

namespace qdgd {
namespace {

// One message from each of some agents, in one round.
class Transfer {
 public:
  Transfer(const MessageFormat& format, ConstRows x, std::int64_t round = 0)
      : format_(format),
        x_(x),
        key_(random_key(0, Purpose::probe, 0, round, 4)),
        messages_(format, x.count()),
        scratch_(x.count(), x.width()),
        ids_(x.count()) {
    std::iota(ids_.begin(), ids_.end(), 0);
  }

  Transfer& send(Quantizer& sender, Index block) {
    for_each_block(block, [&](Index first, const Draws& draws, const Messages& messages) {
      sender.quantize(x_.slice(first, draws.size()), draws, messages);
      if (format_.real_bits != 32) return;
      for (double& real : messages.reals) real = static_cast<float>(real);
    });
    return *this;
  }
  Vector receive(Quantizer& receiver, Index block) {
    Vector z(x_.size());
    for_each_block(block, [&](Index first, const Draws& draws, const Messages& messages) {
      receiver.dequantize(messages, draws, {&z[first * x_.width()], draws.size(), x_.width()});
    });
    return z;
  }

 private:
  template <class Visit>
  void for_each_block(Index block, Visit visit) {
    const Messages all = messages_.top(x_.count());
    for (Index first = 0; first < x_.count(); first += block) {
      const Index count = std::min(block, x_.count() - first);
      visit(first, Draws(key_, std::span(ids_).subspan(first, count), 1, scratch_.top(count)),
            Messages{all.levels.slice(first, count), all.fields.slice(first, count),
                     all.reals.slice(first, count)});
      heartbeat();
    }
  }

  MessageFormat format_;
  ConstRows x_;
  RandomKey key_;
  MessageBuffer messages_;
  Matrix scratch_;
  std::vector<AgentId> ids_;
};

// Under a negative scale every entry is negative.
Vector normal_vector(Index size, double scale, int draw) {
  Vector x(size);
  Random random(random_key(0, Purpose::probe, 0, draw, 5), 0);
  for (double& entry : x) entry = scale * (scale > 0 ? random.normal() : std::abs(random.normal()));
  return x;
}

struct Tally {
  double count = 0;
  double sum = 0;
  double squares = 0;

  void add(double value) {
    ++count;
    sum += value;
    squares += value * value;
  }
  double mean() const { return sum / count; }
  double error() const {
    return std::sqrt(std::max(squares / count - mean() * mean(), 0.0) / count);
  }
};

// Many draws of Q at each of a few vectors. Each number is in units of |x|^2.
struct Sample {
  Tally squared_error;  // |Q(x) - x|^2
  Tally excess;         // that, less what is promised
  Tally along;          // (Q(x) - x)'x
  double bias = 0;      // |mean Q(x) - x|^2, summed over the vectors
  double chance = 0;    // what chance alone would make that
  bool is_all_zero = true;
};

Sample sample_of(Quantizer& quantizer, const MessageFormat& format, Index n, double scale) {
  const QuantizerTraits promise = quantizer.traits();
  const Index rows = n <= 1 << 14 ? 2 * kGroup : 1;
  const Index draws = std::clamp<Index>((1 << 17) / n / 16, 1, 32) * 16;
  Sample sample;
  std::int64_t round = 0;
  for (int vector = 0; vector < 4; ++vector) {
    const Vector x = normal_vector(n, scale, vector);
    const double size = dot(x, x);
    Matrix copies(rows, n);
    for (Index i = 0; i < rows; ++i) std::ranges::copy(x, copies.rows()[i].begin());
    Vector mean(n);
    double squares = 0;
    for (Index done = 0; done < draws; done += rows) {
      Vector z =
          Transfer(format, copies.rows(), ++round).send(quantizer, rows).receive(quantizer, rows);
      sample.is_all_zero = sample.is_all_zero && norm(z) == 0;
      for (Index i = 0; i < rows; ++i) {
        const std::span<double> error(&z[i * n], n);
        add_scaled(error, -1, x);
        add_scaled(mean, 1 / static_cast<double>(draws), error);
        const double square = dot(error, error) / size;
        squares += square / static_cast<double>(draws);
        sample.squared_error.add(square);
        sample.excess.add(square - promise.variance / (promise.relative ? 1 : size));
        sample.along.add(dot(error, x) / size);
      }
    }
    sample.bias += dot(mean, mean) / size;
    sample.chance += (squares - dot(mean, mean) / size) / static_cast<double>(draws - 1);
  }
  return sample;
}

// Whether it breaks its promise on vectors of this scale, by far more than chance and float32.
bool breaks_promise(Quantizer& quantizer, const MessageFormat& format, Index n, double scale,
                    Findings& findings) {
  constexpr double kRounding = 1e-12;
  const QuantizerTraits promise = quantizer.traits();
  const Sample sample = sample_of(quantizer, format, n, scale);
  // Far below its step, a sound quantizer too sends only zeros in so few draws.
  const bool is_biased =
      promise.unbiased && !sample.is_all_zero &&
      (sample.bias > 12 * sample.chance + kRounding ||
       std::abs(sample.along.mean()) > 7 * sample.along.error() + std::sqrt(kRounding));
  if (is_biased) {
    findings.add(
        fmt::format("says that it is unbiased, but on vectors with entries of about {:g} the mean "
                    "of Q(x) is {:.2g} |x| "
                    "away from x; round at random with the draws it is given, or set its trait "
                    "unbiased to false",
                    scale,
                    std::sqrt(std::max((sample.bias - sample.chance) / 4,
                                       sample.along.mean() * sample.along.mean()))));
  }
  const double found = sample.squared_error.mean();
  const bool is_noisier =
      (promise.unbiased || promise.variance > 0) &&  // or else it promises nothing
      sample.excess.mean() > 0.05 * found + 5 * sample.excess.error() + kRounding;
  if (is_noisier) {
    findings.add(
        fmt::format("promises a variance of {:.3g}{}, but on vectors with entries of about {:g} "
                    "its mean |Q(x) - x|^2 "
                    "is {:.3g} |x|^2, which is more; correct its traits variance and relative, "
                    "which stepsizes and "
                    "bounds rely on",
                    promise.variance, promise.relative ? " |x|^2" : "", scale, found));
  }
  return is_biased || is_noisier;
}

}  // namespace

void check_quantizer(const Part<Quantizer>& quantizer, Index dimension, Findings& findings) {
  const MessageFormat format = quantizer.make()->prepare(dimension);
  const auto fresh = [&] {
    std::unique_ptr<Quantizer> made = quantizer.make();
    made->prepare(dimension);
    return made;
  };
  const Index few = dimension <= 1 << 14 ? kGroup : 1;
  const Index all = 2 * few + few / 2;
  // The agents' vectors differ in length, so that a scale which they share shows.
  Vector numbers = normal_vector(all * dimension, 1, 10);
  for (Index i = 0; i < all; ++i) {
    for (double& entry : Rows(numbers.data(), all, dimension)[i])
      entry /= static_cast<double>(all - i);
  }
  const Vector other_numbers = normal_vector(all * dimension, 0.5, 11);
  const ConstRows x(numbers.data(), all, dimension);
  const auto use = [&](Quantizer& one) {
    Transfer(format, {other_numbers.data(), all, dimension}, 1).send(one, all).receive(one, all);
  };
  const auto by_one = [&](Index block, bool is_used) {
    const std::unique_ptr<Quantizer> one = fresh();
    if (is_used) use(*one);
    return Transfer(format, x).send(*one, block).receive(*one, block);
  };
  const auto by_two = [&] {
    Transfer transfer(format, x);
    transfer.send(*fresh(), all);
    use(*fresh());  // which overwrites anything that is kept in the class
    return transfer.receive(*fresh(), all);
  };

  const Vector expected = by_one(all, false);
  if (findings.is_unrepeatable(
          expected, [&] { return by_one(all, false); }, "the draws that it is given") ||
      findings.differs(
          expected, by_two,
          "cannot dequantize a message in another instance, so values travel beside it at "
          "no cost in bits; put them in the message, and count them in its format") ||
      findings.differs(
          expected, [&] { return by_one(all, true); },
          "remembers earlier vectors, which all agents of a rank then share and checkpoints "
          "lose; keep such memory in an algorithm's states") ||
      findings.differs(
          expected, [&] { return by_one(few, false); },
          "gives an agent a message that depends on the others in its block; take each "
          "norm, maximum and sort within one agent's row"))
    return;
  for (const double scale : {1.0, 0.01, -1.0}) {
    if (breaks_promise(*fresh(), format, dimension, scale, findings)) return;
  }
}

}  // namespace qdgd
