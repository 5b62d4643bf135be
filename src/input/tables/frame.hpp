// A table from Python is a .npz whose member frame.json states what a file leaves to be detected:
//   {"A": {"columns": [...], "numbered": true, "index": [...], "coded": {"2": {...}}}, "y": {...},
//   "owner": "east"}
// A coded column, {"type": "text", "levels": [...]}, holds places in its levels. NaN is a missing
// value.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "input/tables/table.hpp"

namespace qdgd {

struct CodedColumn {
  // Categories are numbers that stand for classes. Whole numbers are coded if a double cannot hold
  // them.
  enum class Type { text, category, whole };

  Type type = Type::text;
  std::vector<std::string> levels;
};

// What is stated of one array.
struct FrameArray {
  std::vector<std::string> names;  // of its columns; empty if they have none
  bool numbered = false;           // some of those names are integers
  RowNames index;
  std::map<Index, CodedColumn> coded;

  // The source, with each column that a key names exactly given by its number.
  DataSource with_numbered_columns(DataSource source, bool has_targets) const;
  // These turn the codes that were read into labels, categories or numbers.
  void apply_to_features(Table& table, const DataSource& source) const;
  void apply_to_targets(Table& table, Index column, const DataSource& source) const;
  RowNames row_names(Index rows, const std::string& path) const;
};

struct Frame {
  FrameArray features;
  FrameArray targets;
  std::optional<std::string> owner;  // of all its rows
};

// None if the file has no frame.json.
std::optional<Frame> frame_of(ArrayFile& file, const std::string& path);
[[noreturn]] void reject_frame(const std::string& path);

}  // namespace qdgd
