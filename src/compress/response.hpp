#pragma once

#include "qdgd/schedule.hpp"

namespace qdgd {

// What the quantizer does to a few normal vectors. Its stated variance is a bound, and may be many
// times this.
QuantizerResponse measure_response(Quantizer& quantizer, Index dimension);

}  // namespace qdgd
