#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "problem/dataset.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {

// Which of a table's columns are what, by the keys `target` and `exclude`.
struct ColumnRoles {
  Index target = -1;  // -1 when the targets are not a column
  std::vector<Index> features;
};

// `names` is empty for a table without a header.
ColumnRoles assign_columns(const DataSource& source, Index columns,
                           const std::vector<std::string>& names, bool holds_target = true);
std::string column_label(Index column, const std::vector<std::string>& names);

// Gathers two classes and maps them to -1 and +1, with +1 for the one that sorts last.
class Labels {
 public:
  // `hint` ends the message about a third class.
  explicit Labels(std::string file, std::string hint = "")
      : file_(std::move(file)), hint_(std::move(hint)) {}

  // The class's number, 0 or 1, in order of appearance. `line` is for messages.
  double add(std::string_view text, char decimal, Index line);
  // Replaces class numbers by -1 and +1, and describes the mapping.
  std::string finish(Buffer<double>& targets) const;

 private:
  struct Class {
    std::string text;
    std::optional<double> number;
  };
  std::string file_;
  std::string hint_;
  std::vector<Class> classes_;
};

}  // namespace qdgd
