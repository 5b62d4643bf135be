#pragma once

#include "messaging/stream.hpp"

namespace qdgd {

// On the grid, z is the levels times the step, and the levels are all that a codec of whole numbers
// remembers. So a narrow stream keeps one array of 32-bit levels, in place of two of doubles. When
// a level does not fit, a wide stream takes over for good, and no result changes.
bool starts_narrow(const Quantizer& quantizer, CodecKind codec);

// Only where `starts_narrow` holds.
std::unique_ptr<Stream> make_narrow_stream(const StreamShape& shape,
                                           std::unique_ptr<Quantizer> quantizer, CodecKind codec);

}  // namespace qdgd
