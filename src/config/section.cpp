#include "config/section.hpp"

#include <algorithm>
#include <cmath>

#include "base/fail.hpp"
#include "base/strings.hpp"
#include "problem/problem_spec.hpp"

namespace qdgd {
namespace {

bool is_in(const Range& range, double value) {
  return std::isfinite(value) && (range.includes_low ? value >= range.low : value > range.low) &&
         (range.includes_high ? value <= range.high : value < range.high);
}

std::string describe(const char* noun, const Range& range) {
  std::vector<std::string> ends;
  if (std::isfinite(range.low)) {
    ends.push_back(fmt::format(" {} {}", range.includes_low ? "at least" : "above", range.low));
  }
  if (std::isfinite(range.high)) {
    ends.push_back(fmt::format(" {} {}", range.includes_high ? "at most" : "below", range.high));
  }
  return noun + std::string(ends.empty() ? "" : " that is") + join(ends, " and");
}

double inside(const Range& range) {
  if (is_in(range, 1)) return 1;
  if (!std::isfinite(range.high)) return range.low + 1;
  return std::isfinite(range.low) ? (range.low + range.high) / 2 : range.high - 1;
}

}  // namespace

void Section::set(const std::string& key, Value value, const std::string& origin, int layer) {
  handed_on_.erase(key);
  if (key == "kind" && entries_.contains(key)) {
    const Setting& before = entries_.at(key);
    for (const auto& [name, entry] : entries_) {
      if (entry.layer == before.layer)
        handed_on_.emplace(name, std::pair(label_of(before.value), label_of(value)));
    }
  }
  entries_[key] = {qualified(key), std::move(value), origin, layer};
}

void Section::define(const std::string& key, const std::string& meaning) {
  meanings_[key] = meaning;
  const auto meaning_to = [&](const std::string& kind) {
    Section keys(name_, file_);
    read_kind_(kind, keys);
    return keys.meanings_[key];
  };
  for (const auto& [name, kinds] : handed_on_) {
    if (name != key || meaning_to(kinds.second) != meaning) continue;
    if (const std::string first = meaning_to(kinds.first); !first.empty() && first != meaning)
      foreign_[key] = kinds.first;
  }
}

bool Section::is_inherited(const std::string& key) const {
  const auto own = entries_.find(key);
  const auto kind = entries_.find("kind");
  return own != entries_.end() && kind != entries_.end() && kind->second.layer > kFile &&
         kind->second.layer != own->second.layer;
}

void Section::keep_one_of(const std::string& key, const std::string& other) {
  const Setting* one = find(key);
  const Setting* two = find(other);
  if (one == nullptr || two == nullptr) return;
  if (one->layer == two->layer)
    fail("{} and {} are both set; keep one", where(key), qualified(other));
  entries_.erase(one->layer < two->layer ? key : other);
}

const Setting* Section::find(const std::string& key, bool required) {
  asked_.insert(key);
  const auto found = entries_.find(key);
  return found == entries_.end() || (!required && foreign_.contains(key)) ? nullptr
                                                                          : &found->second;
}

template <class T>
T Section::absent(const std::string& key, const std::optional<T>& fallback, T placeholder,
                  const std::string& wanted) {
  if (fallback || (std::is_arithmetic_v<T> && optional_.contains(key))) {
    answer(key, fallback.value_or(placeholder));
    return fallback.value_or(placeholder);
  }
  note_missing(key, wanted);
  return placeholder;
}

void Section::reject(const std::string& key, const std::string& wanted) const {
  const Value& value = entries_.at(key).value;
  const auto* text = std::get_if<std::string>(&value);
  fail("{} is {}; it must be {}", where(key), text != nullptr ? excerpt(*text) : toml_text(value),
       wanted);
}

double Section::real(const std::string& key, Range range, std::optional<double> fallback) {
  const std::string wanted = describe("a number", range);
  numbers_[key] = {qualified(key), range};
  const Setting* entry = find(key, !fallback);
  if (entry == nullptr) return absent(key, fallback, inside(range), wanted);
  double value = NAN;
  if (const auto* real = std::get_if<double>(&entry->value)) value = *real;
  if (const auto* whole = std::get_if<std::int64_t>(&entry->value))
    value = static_cast<double>(*whole);
  if (!is_in(range, value)) reject(key, wanted);
  answer(key, value);
  return value;
}

std::int64_t Section::integer(const std::string& key, Range range,
                              std::optional<std::int64_t> fallback) {
  const std::string wanted = describe("a whole number", range);
  numbers_[key] = {qualified(key), range, true};
  const Setting* entry = find(key, !fallback);
  if (entry == nullptr)
    return absent(key, fallback, static_cast<std::int64_t>(inside(range)), wanted);
  std::optional<std::int64_t> value;
  if (const auto* whole = std::get_if<std::int64_t>(&entry->value)) value = *whole;
  const auto* real = std::get_if<double>(&entry->value);
  if (real != nullptr && *real == std::floor(*real) && std::abs(*real) < 0x1p63) {
    value = static_cast<std::int64_t>(*real);
  }
  if (!value || !is_in(range, static_cast<double>(*value))) reject(key, wanted);
  answer(key, *value);
  return *value;
}

std::vector<std::int64_t> Section::integers(const std::string& key, Range range,
                                            const std::vector<std::int64_t>& fallback) {
  std::vector<std::int64_t> values = fallback;
  if (has(key)) {
    const auto* list = std::get_if<std::vector<std::string>>(&entries_.at(key).value);
    if (list == nullptr) return {integer(key, range)};
    values.clear();
    for (const std::string& item : *list) {
      if (!item.starts_with(kColumnNumber) || !is_in(range, std::strtod(item.c_str() + 1, nullptr)))
        reject(key, describe("a list, each item of which is a whole number", range));
      values.push_back(std::strtoll(item.c_str() + 1, nullptr, 10));
    }
  }
  std::vector<std::string> items;
  items.reserve(values.size());
  for (const std::int64_t value : values) items.push_back(kColumnNumber + std::to_string(value));
  answer(key, items);
  return values;
}

std::vector<double> Section::reals(const std::string& key, const std::string& wanted,
                                   const std::function<bool(const std::vector<double>&)>& fits) {
  const auto* list = std::get_if<std::vector<std::string>>(&find(key, true)->value);
  if (list == nullptr) reject(key, wanted);
  std::vector<double> values;
  for (const std::string& item : *list) {
    char* end = nullptr;
    if (item.starts_with(kColumnNumber)) values.push_back(std::strtod(item.c_str() + 1, &end));
    if (end == nullptr || *end != 0) reject(key, wanted);
  }
  if (!fits(values)) reject(key, wanted);
  answer(key, *list);
  return values;
}

bool Section::flag(const std::string& key, bool fallback) {
  const Setting* entry = find(key);
  if (entry != nullptr && !std::holds_alternative<bool>(entry->value)) {
    reject(key, "true or false, without quotes");
  }
  const bool value = entry != nullptr ? std::get<bool>(entry->value) : fallback;
  answer(key, value);
  return value;
}

std::string Section::text(const std::string& key, std::optional<std::string> fallback) {
  if (!has(key)) return absent<std::string>(key, fallback, "", "a text in quotes");
  if (!has_text(key)) reject(key, "a text in quotes");
  answer(key, entries_.at(key).value);
  return std::get<std::string>(entries_.at(key).value);
}

std::vector<std::string> Section::texts(const std::string& key) {
  if (!has(key) || has_text(key)) return {text(key)};
  const auto* list = std::get_if<std::vector<std::string>>(&entries_.at(key).value);
  const auto is_number = [](const std::string& item) { return item.starts_with(kColumnNumber); };
  if (list == nullptr || std::any_of(list->begin(), list->end(), is_number))
    reject(key, "a text in quotes, or a list of them");
  answer(key, *list);
  return *list;
}

std::string Section::choice(const std::string& key, const std::vector<std::string>& options,
                            std::optional<std::string> fallback) {
  std::vector<std::string> shown;
  std::transform(options.begin(), options.end(), std::back_inserter(shown), string_literal);
  const std::string wanted = "one of " + join(shown, ", ");
  if (!has(key)) return absent(key, fallback, options.front(), wanted);
  if (!has_text(key)) reject(key, wanted);
  const std::string given = lower(trim(std::get<std::string>(entries_.at(key).value)));
  for (const std::string& option : options) {
    if (lower(option) != given) continue;
    answer(key, option);
    return option;
  }
  const std::string near = nearest(given, options);
  reject(key, near.empty() ? wanted : fmt::format("{}. Did you mean \"{}\"?", wanted, near));
}

bool Section::has_text(const std::string& key) {
  return has(key) && std::holds_alternative<std::string>(entries_.at(key).value);
}

std::string Section::column(const std::string& key) {
  if (!has(key)) return "";
  if (has_text(key)) return text(key);
  return kColumnNumber + std::to_string(integer(key, Range::at_least(0)));
}

std::vector<std::string> Section::columns(const std::string& key) {
  if (!has(key)) return {};
  const auto* list = std::get_if<std::vector<std::string>>(&entries_.at(key).value);
  if (list == nullptr) return {column(key)};
  answer(key, *list);
  return *list;
}

void Section::answer(const std::string& key, Value value) {
  Setting given =
      entries_.contains(key) ? entries_.at(key) : Setting{qualified(key), {}, file_, kDefault};
  given.value = std::move(value);
  assign(answers_, given);
}

void Section::leave_open(const std::string& key) {
  std::erase_if(answers_, [&](const Setting& answer) { return answer.key == qualified(key); });
}

std::string Section::qualified(const std::string& key) const {
  return name_.empty() ? key : name_ + "." + key;
}

std::string Section::where(const std::string& key) const {
  return (entries_.contains(key) ? entries_.at(key).origin : file_) + ": " + qualified(key);
}

void Section::note_missing(const std::string& key, const std::string& wanted) {
  if (missing_.empty()) missing_ = fmt::format("{} is missing; set it to {}", where(key), wanted);
}

void Section::require_complete() const {
  if (!missing_.empty()) throw InputError(missing_);
}

}  // namespace qdgd
