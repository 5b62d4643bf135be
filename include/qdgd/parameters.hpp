#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

namespace qdgd {

// The finite numbers between two ends.
struct Range {
  double low = -std::numeric_limits<double>::infinity();
  double high = std::numeric_limits<double>::infinity();
  bool includes_low = true;
  bool includes_high = true;

  static Range positive() { return {.low = 0, .includes_low = false}; }
  static Range at_least(double low) { return {.low = low}; }
  static Range between(double low, double high) { return {.low = low, .high = high}; }
  static Range fraction() { return {.low = 0, .high = 1, .includes_low = false}; }  // (0, 1]
};

// One table of the configuration. Asking for a key declares it: keys that nobody asks for are
// reported as unknown, and the answers are stored with the results. A key with no fallback is
// required. A constructor should only read its keys, since it is also called to learn their names.
class Parameters {
 public:
  virtual ~Parameters() = default;

  virtual double real(const std::string& key, Range range, std::optional<double> fallback = {}) = 0;
  virtual std::int64_t integer(const std::string& key, Range range,
                               std::optional<std::int64_t> fallback = {}) = 0;
  virtual bool flag(const std::string& key, bool fallback) = 0;
  virtual std::string text(const std::string& key, std::optional<std::string> fallback = {}) = 0;
  // One of the lower-case `options`, written in any letter case.
  virtual std::string choice(const std::string& key, const std::vector<std::string>& options,
                             std::optional<std::string> fallback = {}) = 0;

  virtual bool has(const std::string& key) = 0;
  virtual bool has_text(const std::string& key) = 0;
  // The file, line and key, to begin an InputError with.
  virtual std::string where(const std::string& key) const = 0;

  // A list, such as [64, 32]. One number is a list of one.
  virtual std::vector<std::int64_t> integers(const std::string& key, Range range,
                                             const std::vector<std::int64_t>& fallback) {
    return has(key) ? std::vector{integer(key, range)} : fallback;
  }
  // A required list of texts. One text is a list of one.
  virtual std::vector<std::string> texts(const std::string& key) { return {text(key)}; }
  // Says what a key means to this kind; call it before reading the key. A case or a sweep that
  // changes the kind then does not inherit the key from a kind that gives it another meaning,
  // unless it is a required number.
  virtual void define(const std::string& /*key*/, const std::string& /*meaning*/) {}
  // Whether the key stands apart from the case, sweep or option that chose this kind, and so may
  // have been written for another.
  virtual bool is_inherited(const std::string& /*key*/) const { return false; }
};

}  // namespace qdgd
