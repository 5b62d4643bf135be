// nlohmann/json.hpp is slow to compile, so only a source that builds or reads values includes it.
#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

#include "analysis/data_frame.hpp"

namespace qdgd {

// An object keeps the order of its members, and a number may be infinite or NaN.
using Json = nlohmann::ordered_json;

// Indented, with a final newline. A whole number has no point, one that is not finite is null, and
// a byte that is not UTF-8, as in some file names, is U+FFFD.
std::string json_text(Json value);
// That text for a table, as a list with an object for each row.
std::string json_records(const DataFrame& table);

}  // namespace qdgd
