#pragma once

#include <span>
#include <stdexcept>

#include "qdgd/random.hpp"
#include "qdgd/rows.hpp"

namespace qdgd {

// What one agent's message consists of. The program packs, sends and counts exactly this.
struct MessageFormat {
  Index levels = 0;               // signed whole numbers, written by the run's codec
  double largest_level = 0x1p50;  // in magnitude, and at most this; a larger one is a diverged run
  Index fields = 0;               // unsigned whole numbers of `field_bits` bits each
  int field_bits = 0;             // 0 to 32
  Index reals = 0;                // floating-point numbers of `real_bits` bits each
  int real_bits = 64;             // 64, or 32: rounded to nearest before `dequantize` sees them
  // If Q(x) never has more than this many nonzeros, `list_nonzeros` lets it be mixed without the
  // zeros.
  Index nonzeros = 0;
};

// The messages of a block of agents, one a row. Whole numbers are held exactly, as doubles.
struct Messages {
  Rows levels;
  Rows fields;
  Rows reals;
};

// The promise on E|Q(x) - x|^2, which the theory, the schedules and the warnings read.
struct QuantizerTraits {
  bool unbiased = true;
  bool relative = false;  // the bound is variance |x|^2 (type 2), and not variance (type 1)
  double variance = 0;
  double resolution = 0;  // the distance between levels: sigma under `schedule.sigma2 = "level"`
  bool large_blocks = false;  // as in AlgorithmTraits
};

// This round's randomness for a block of agents. Sender and receiver see the same.
class Draws {
 public:
  Draws(const RandomKey& key, std::span<const AgentId> agents, double stepsize_ratio, Rows scratch)
      : key_(key), agents_(agents), stepsize_ratio_(stepsize_ratio), scratch_(scratch) {}

  Index size() const { return std::ssize(agents_); }
  // A number on [0, 1) for each coordinate of each agent, from the start of the agent's stream.
  ConstRows uniforms() const;
  Random stream(Index i) const { return {key_, agents_[i]}; }
  double stepsize_ratio() const { return stepsize_ratio_; }  // alpha_k / alpha_0

 private:
  friend class Layered;

  RandomKey key_;
  std::span<const AgentId> agents_;
  double stepsize_ratio_;
  Rows scratch_;
};

// Q(x) is `dequantize` after `quantize`. Neither may remember anything from one call to the next.
class Quantizer {
 public:
  virtual ~Quantizer() = default;

  // Called once, before the other three.
  virtual MessageFormat prepare(Index dimension) = 0;
  virtual QuantizerTraits traits() const = 0;
  virtual void quantize(ConstRows x, const Draws& draws, const Messages& messages) = 0;
  virtual void dequantize(const Messages& messages, const Draws& draws, Rows z) = 0;
  // The same z, as a row for each agent of distinct coordinates' numbers, and one of their values.
  virtual void list_nonzeros(const Messages& /*messages*/, const Draws& /*draws*/, Rows /*places*/,
                             Rows /*values*/) {
    throw std::logic_error("a quantizer whose format has nonzeros must override list_nonzeros");
  }
};

}  // namespace qdgd
