#pragma once

#include "compress/codec.hpp"
#include "compress/entropy/meaning.hpp"

namespace qdgd {

std::unique_ptr<Codec> make_entropy_codec(const MessageFormat& format, Meaning meaning,
                                          Index dimension);

}  // namespace qdgd
