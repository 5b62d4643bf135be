#pragma once

#include "qdgd/quantizer.hpp"

namespace qdgd {

// What the numbers of a quantizer's messages stand for, so that a codec can predict them. It
// decides only how long a message is: any message of the format comes through unchanged.
struct Meaning {
  // With u from Draws::uniforms:
  enum class Levels {
    unknown,
    on_grid,           // floor(x / unit + u), for a fixed unit
    on_moving_grid,    // as on_grid, for a unit in proportion to the stepsize
    on_power_of_two,   // as on_grid, for a unit whose exponent is the field
    against_norm,      // sign(x) floor(|x| / unit + u), for a unit in proportion to the real
    below_exponent,    // signed distances below the exponent in the field
    of_picked_values,  // a level's place in the message is not a coordinate
  };
  enum class Fields {
    unknown,
    exponents,
    places,  // of coordinates, in ascending order
  };

  Levels levels = Levels::unknown;
  Fields fields = Fields::unknown;
};

class ExplainedQuantizer : public Quantizer {
 public:
  virtual Meaning meaning() const = 0;
};

inline Meaning meaning_of(const Quantizer& quantizer) {
  const auto* explained = dynamic_cast<const ExplainedQuantizer*>(&quantizer);
  return explained != nullptr ? explained->meaning() : Meaning{};
}

}  // namespace qdgd
