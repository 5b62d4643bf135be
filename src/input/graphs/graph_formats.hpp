#pragma once

#include <string>
#include <string_view>

#include "input/graphs/listing.hpp"

namespace qdgd {

// Reads a value of `network.format`; for "auto", what the file's marks and its name's ending show.
// A format that is known and not read is refused by name. `format` becomes the one that was read.
GraphListing parse_graph(std::string_view text, const std::string& path, std::string& format);

}  // namespace qdgd
