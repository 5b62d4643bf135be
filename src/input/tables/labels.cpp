#include "input/tables/labels.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "base/strings.hpp"
#include "input/text/cells.hpp"

namespace qdgd {

Index Labels::append(Label label, const std::string& file) {
  if (size() == limits::kClasses) {
    fail(
        "{}:{}: there are more than {} different labels; check that they are the labels, or use "
        "kind = \"least_squares\"",
        file, label.line, limits::kClasses);
  }
  file_ = file;
  (label.number ? numbers_[*label.number] : words_[lower(label.text)]) = size();
  labels_.push_back(std::move(label));
  return size() - 1;
}

double Labels::add(std::string_view text, char decimal, const std::string& file, Index line) {
  Label label{std::string(text), parse_number(text, decimal), line};
  const std::optional<Index> known = find(label);
  if (!known && is_missing(text))
    fail("{}:{}: the label is missing; fill it in, or remove the row", file, line);
  if (known && !label.number && labels_[*known].text != text) labels_[*known].other_spelling = text;
  return static_cast<double>(known ? *known : append(std::move(label), file));
}

double Labels::add(double number, const std::string& file, Index line) {
  const auto known = numbers_.find(number);
  return static_cast<double>(known != numbers_.end()
                                 ? known->second
                                 : append({fmt::format("{}", number), number, line}, file));
}

std::optional<Index> Labels::find(const Label& label) const {
  const auto look = [](const auto& places, const auto& key) -> std::optional<Index> {
    const auto found = places.find(key);
    if (found == places.end()) return {};
    return found->second;
  };
  return label.number ? look(numbers_, *label.number) : look(words_, lower(label.text));
}

std::optional<Index> Labels::find(const std::string& text) const {
  const std::string word(trim(text));
  if (const std::optional<Index> place = find(Label{word, parse_number(word)})) return place;
  // Arrays hold truth as 0 and 1, and a key may give a number in the file's own spelling.
  return find(Label{word, parse_truth(word) ? parse_truth(word) : parse_number(word, ',')});
}

void Labels::sort(std::vector<Index>& places) const {
  const bool numbers =
      std::ranges::all_of(places, [&](Index k) { return labels_[k].number.has_value(); });
  std::vector<std::string> words(numbers ? 0 : labels_.size());
  for (std::size_t k = 0; k < words.size(); ++k) words[k] = lower(labels_[k].text);
  std::sort(places.begin(), places.end(), [&](Index a, Index b) {
    return numbers ? labels_[a].number < labels_[b].number : words[a] < words[b];
  });
}

std::string Labels::listed(const std::vector<Index>& places) const {
  constexpr std::size_t kMost = 10;
  std::vector<std::string> shown;
  for (std::size_t k = 0; k < std::min(places.size(), kMost); ++k)
    shown.push_back(excerpt(labels_[places[k]].text));
  return join(shown, ", ") + (places.size() > kMost ? ", ..." : "");
}

std::string Labels::where(Index place) const {
  return fmt::format("{}:{}", file_, labels_[place].line);
}

}  // namespace qdgd
