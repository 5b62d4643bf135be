#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "qdgd/rows.hpp"

namespace qdgd {

// The distinct labels of a file, in order of appearance. 1 and 1.0 are one, and so are yes and Yes.
class Labels {
 public:
  struct Label {
    std::string text;
    std::optional<double> number;
    Index line = 0;              // the line where it first appears; in an array, the row
    std::string other_spelling;  // in another letter case, if there is one
  };

  // Both return the label's place in the list, as the double that a row's target holds.
  double add(std::string_view text, char decimal, const std::string& file, Index line);
  double add(double number, const std::string& file, Index line);

  Index size() const { return std::ssize(labels_); }
  const Label& operator[](Index place) const { return labels_[place]; }
  std::optional<Index> find(const Label& label) const;
  std::optional<Index> find(const std::string& text) const;  // as a configuration key spells it
  // By value if all are numbers, and otherwise as words, whatever their letter case.
  void sort(std::vector<Index>& places) const;
  // The first few, for a message.
  std::string listed(const std::vector<Index>& places) const;
  std::string where(Index place) const;  // "data.csv:12"

 private:
  Index append(Label label, const std::string& file);

  std::string file_;
  std::vector<Label> labels_;
  std::unordered_map<double, Index> numbers_;
  std::unordered_map<std::string, Index> words_;
};

}  // namespace qdgd
