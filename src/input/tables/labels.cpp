#include "input/tables/labels.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/fail.hpp"
#include "base/limits.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"
#include "input/text/cells.hpp"

namespace qdgd {

namespace {

template <class Places, class Key>
std::optional<Index> look_up(const Places& places, const Key& key) {
  const auto found = places.find(key);
  if (found == places.end()) return {};
  return found->second;
}

// Long identifiers may differ in digits that a double does not hold.
bool is_its_number(const Labels::Label& label) {
  return label.number &&
         (std::abs(*label.number) < 0x1p53 || !std::ranges::all_of(label.text, is_digit));
}

std::string spelling_of(const Labels::Label& label) {
  return is_its_number(label) ? fmt::format("{}", *label.number) : loosely(label.text);
}

}  // namespace

Labels Labels::exact(Index most) {
  Labels labels;
  labels.exact_ = true;
  labels.most_ = most;
  return labels;
}

double Labels::add(const Label& label) {
  std::optional<Index> known = look_up(texts_, label.text);
  if (!known && !exact_ && (known = find_alike(label)) && !label.number)
    labels_[*known].other_spelling = label.text;
  if (known) return static_cast<double>(*known);
  if (size() == most_) {
    fail(
        "{}: there are more than {} different labels; check that they are the labels, or use "
        "kind = \"least_squares\"",
        label.where, most_);
  }
  texts_[label.text] = size();
  if (label.number) numbers_.try_emplace(*label.number, size());
  words_.try_emplace(lower(label.text), size());
  labels_.push_back(label);
  return static_cast<double>(size() - 1);
}

double Labels::add(std::string_view text, char decimal, const std::string& file, Index line) {
  std::string own(text);
  if (const std::optional<Index> known = look_up(texts_, own)) return static_cast<double>(*known);
  return add({std::move(own), parse_number(text, decimal), fmt::format("{}:{}", file, line)});
}

double Labels::add(double number, const std::string& file, Index line) {
  if (const std::optional<Index> known = look_up(numbers_, number))
    return static_cast<double>(*known);
  return add({fmt::format("{}", number), number, fmt::format("{}:{}", file, line)});
}

std::optional<Index> Labels::find_alike(const Label& label) const {
  return is_its_number(label) ? look_up(numbers_, *label.number)
                              : look_up(words_, lower(label.text));
}

std::optional<Index> Labels::find(const Label& label) const {
  if (const std::optional<Index> place = look_up(texts_, label.text)) return place;
  if (const std::optional<Index> place = find_alike(label)) return place;
  // Arrays hold truth as 0 and 1.
  if (const std::optional<double> truth = parse_truth(label.text)) return look_up(numbers_, *truth);
  const double number = label.number.value_or(NAN);
  if (number != 0 && number != 1) return {};
  return look_up(words_, number == 1 ? "true" : "false");
}

std::optional<Index> Labels::find(const std::string& text) const {
  if (const std::optional<Index> place = look_up(texts_, text)) return place;
  const std::string word(trim(text));
  if (const std::optional<Index> place = find(Label{word, parse_number(word)})) return place;
  // In the file's own spelling, or with the blanks that a DataFrame keeps.
  if (const std::optional<Index> place = find(Label{word, parse_number(word, ',')})) return place;
  const auto is_padded = [&](const Label& label) { return trim(label.text) == word; };
  if (std::ranges::count_if(labels_, is_padded) != 1) return {};
  return std::ranges::find_if(labels_, is_padded) - labels_.begin();
}

std::vector<std::optional<Index>> Labels::match(const Labels& others) const {
  std::unordered_map<std::string, Index> spellings;
  std::vector<std::optional<Index>> places;
  std::string first_twins;
  Pulse pulse;
  for (const Label& other : others.labels_) {
    pulse(64);
    if (places.emplace_back(find(other))) continue;
    if (spellings.empty()) {
      for (Index place = 0; place < size(); ++place, pulse(64))
        spellings.try_emplace(spelling_of(labels_[place]), place);
    }
    places.back() = look_up(spellings, spelling_of(other));
    if (!places.back() || !first_twins.empty()) continue;
    const Label& ours = labels_[*places.back()];
    first_twins = fmt::format("{}: {} and {}, of {},", other.where, excerpt(other.text),
                              excerpt(ours.text), ours.where);
  }
  if (!first_twins.empty())
    warn("{} {}, and are taken as one, as are any others like them", first_twins, kSpelledAlike);
  return places;
}

std::vector<Index> Labels::sorted() const {
  std::vector<Index> places(size());
  std::iota(places.begin(), places.end(), 0);
  sort(places);
  return places;
}

void Labels::sort(std::vector<Index>& places) const {
  const bool numbers =
      std::ranges::all_of(places, [&](Index k) { return labels_[k].number.has_value(); });
  std::vector<std::string> words(numbers ? 0 : labels_.size());
  for (std::size_t k = 0; k < words.size(); ++k) words[k] = lower(labels_[k].text);
  Pulse pulse;
  std::sort(places.begin(), places.end(), [&](Index a, Index b) {
    pulse(1);
    return numbers ? std::tie(labels_[a].number, labels_[a].text) <
                         std::tie(labels_[b].number, labels_[b].text)
                   : std::tie(words[a], labels_[a].text) < std::tie(words[b], labels_[b].text);
  });
}

std::string Labels::listed(const std::vector<Index>& places) const {
  constexpr std::size_t kMost = 10;
  std::vector<std::string> shown;
  for (std::size_t k = 0; k < std::min(places.size(), kMost); ++k)
    shown.push_back(excerpt(labels_[places[k]].text));
  return join(shown, ", ") + (places.size() > kMost ? ", ..." : "");
}

std::string Labels::near_twins(const std::vector<Index>& places) const {
  std::unordered_map<std::string, Index> seen;
  Pulse pulse;
  for (const Index place : places) {
    pulse(64);
    const auto [known, is_new] = seen.try_emplace(spelling_of(labels_[place]), place);
    if (is_new) continue;
    const Label& label = labels_[std::max(place, known->second)];
    return fmt::format("{}: {} and {} {}", label.where, excerpt(label.text),
                       excerpt(labels_[std::min(place, known->second)].text),
                       label.number ? "are the same number" : kSpelledAlike);
  }
  return "";
}

}  // namespace qdgd
