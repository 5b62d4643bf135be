// The group /study/embedded: the bytes of each input that was given in memory.
#pragma once

#include "hdf5/file.hpp"
#include "input/bytes/embedded.hpp"
#include "input/sources.hpp"

namespace qdgd {

// Those of the inputs that this thread can open. Any others are stored already.
void write_embedded(Store& store, const Fingerprints& inputs);
// Throws an Hdf5Error if one is missing or has changed.
void read_embedded(const Hdf5File& file, const Fingerprints& inputs, EmbeddedFiles& into);

}  // namespace qdgd
