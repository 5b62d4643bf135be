#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "base/limits.hpp"
#include "qdgd/rows.hpp"

namespace qdgd {

// The distinct values of a column, in order of appearance: classes, categories or agents' names.
class Labels {
 public:
  struct Label {
    std::string text;
    std::optional<double> number;
    std::string where;           // it first appears, as in "data.csv:12"
    std::string other_spelling;  // in another letter case, if one was merged with it
  };

  // To the default, 1 and 1.0 are one label, and so are yes and Yes. To this, only equal texts are.
  static Labels exact(Index most = limits::kClasses);

  // Each returns the label's place in the list, as the double that a table's cell holds. In an
  // array, `line` is the row.
  double add(std::string_view text, char decimal, const std::string& file, Index line);
  double add(double number, const std::string& file, Index line);
  double add(const Label& label);

  Index size() const { return std::ssize(labels_); }
  const Label& operator[](Index place) const { return labels_[place]; }
  // The same text; or failing that the same number, word or truth value.
  std::optional<Index> find(const Label& label) const;
  std::optional<Index> find(const std::string& text) const;  // as a configuration key spells it
  // For each of `others`, its place here. One that is only spelled another way is warned of.
  std::vector<std::optional<Index>> match(const Labels& others) const;

  // By value if all are numbers, and otherwise as words, whatever their letter case.
  void sort(std::vector<Index>& places) const;
  std::vector<Index> sorted() const;
  // The first few, for a message.
  std::string listed(const std::vector<Index>& places) const;
  // A sentence on the first two that may be one misspelt; "" if there are none.
  std::string near_twins(const std::vector<Index>& places) const;

  Labels emptied() const { return exact_ ? exact(most_) : Labels(); }

 private:
  std::optional<Index> find_alike(const Label& label) const;

  bool exact_ = false;
  Index most_ = limits::kClasses;
  std::vector<Label> labels_;
  std::unordered_map<std::string, Index> texts_;
  std::unordered_map<double, Index> numbers_;
  std::unordered_map<std::string, Index> words_;  // in lower case
};

}  // namespace qdgd
