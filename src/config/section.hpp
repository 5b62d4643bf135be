#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "config/settings.hpp"
#include "qdgd/parameters.hpp"

namespace qdgd {

// A key that was read as a number, with the values that it may take.
struct NumberKey {
  std::string key;  // with its table
  Range range;
  bool whole = false;
};

// One table of one run's configuration, which remembers what was asked of it.
class Section final : public Parameters {
 public:
  Section(std::string name, std::string file) : name_(std::move(name)), file_(std::move(file)) {}

  void set(const std::string& key, Value value, const std::string& origin = "", int layer = kFile);
  // Removes a key that is set, and gives its entry.
  Setting take(const std::string& key) { return std::move(entries_.extract(key).mapped()); }
  // Of two keys that exclude each other, drops the one that an override replaces.
  void keep_one_of(const std::string& key, const std::string& other);
  // Lets a required number be missing. It is then 1, or another value in its range.
  void make_optional(const std::string& key) { optional_.insert(key); }
  // For `define`: how to have another kind of this table read its keys.
  void read_kinds_with(std::function<void(const std::string& kind, Section& keys)> read) {
    read_kind_ = std::move(read);
  }
  const std::map<std::string, Setting>& entries() const { return entries_; }

  double real(const std::string& key, Range range, std::optional<double> fallback = {}) override;
  std::int64_t integer(const std::string& key, Range range,
                       std::optional<std::int64_t> fallback = {}) override;
  std::vector<std::int64_t> integers(const std::string& key, Range range,
                                     const std::vector<std::int64_t>& fallback) override;
  bool flag(const std::string& key, bool fallback) override;
  std::string text(const std::string& key, std::optional<std::string> fallback = {}) override;
  std::vector<std::string> texts(const std::string& key) override;
  std::string choice(const std::string& key, const std::vector<std::string>& options,
                     std::optional<std::string> fallback = {}) override;
  bool has(const std::string& key) override { return find(key) != nullptr; }
  bool has_text(const std::string& key) override;
  std::string where(const std::string& key) const override;
  void define(const std::string& key, const std::string& meaning) override;
  bool is_inherited(const std::string& key) const override;

  // A list of numbers, which may be infinite. `wanted` says what it must be, and `fits` whether it
  // is.
  std::vector<double> reals(const std::string& key, const std::string& wanted,
                            const std::function<bool(const std::vector<double>&)>& fits);
  // A column's name, or "#3" for the number 3; "" when absent.
  std::string column(const std::string& key);
  std::vector<std::string> columns(const std::string& key);
  // Replaces the answer that is stored for a key.
  void answer(const std::string& key, Value value);
  // Takes back the default that was filled in for a key, which is then left to be chosen later.
  void leave_open(const std::string& key);

  const std::string& name() const { return name_; }
  std::string qualified(const std::string& key) const;
  const std::set<std::string>& asked() const { return asked_; }
  const std::map<std::string, std::string>& foreign() const { return foreign_; }
  const Settings& answers() const { return answers_; }
  const std::map<std::string, NumberKey>& numbers() const { return numbers_; }
  bool answered(const std::string& key) const {
    return find_setting(answers_, qualified(key)) != nullptr;
  }
  // For `require_complete`. `wanted` says what to set it to.
  void note_missing(const std::string& key, const std::string& wanted);
  // A missing key gets a placeholder, and is reported here, once misspellings have been ruled out.
  void require_complete() const;

 private:
  const Setting* find(const std::string& key, bool required = false);
  template <class T>
  T absent(const std::string& key, const std::optional<T>& fallback, T placeholder,
           const std::string& wanted);
  [[noreturn]] void reject(const std::string& key, const std::string& wanted) const;

  std::string name_;
  std::string file_;
  std::map<std::string, Setting> entries_;
  std::set<std::string> asked_;
  std::set<std::string> optional_;
  std::map<std::string, NumberKey> numbers_;
  // For a key that was written beside a kind which was then replaced: that kind, and the next.
  std::multimap<std::string, std::pair<std::string, std::string>> handed_on_;
  std::map<std::string, std::string> meanings_;  // that `define` has given, by key
  std::map<std::string, std::string> foreign_;   // keys that are not inherited, and from which kind
  std::function<void(const std::string&, Section&)> read_kind_;
  Settings answers_;
  std::string missing_;
};

}  // namespace qdgd
