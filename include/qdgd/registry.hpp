#pragma once

#include <functional>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include "qdgd/parameters.hpp"

namespace qdgd {

class Algorithm;
class Objective;
class Quantizer;
class Schedule;

// The values that one table's `kind` can take.
template <class Base>
class Kinds {
 public:
  using Factory = std::function<std::unique_ptr<Base>(Parameters&)>;

  // T is constructed from the table's Parameters&, or from nothing.
  template <class T>
  void add(const std::string& name) {
    add(name, [](Parameters& parameters) -> std::unique_ptr<Base> {
      if constexpr (std::is_constructible_v<T, Parameters&>) {
        return std::make_unique<T>(parameters);
      } else {
        return std::make_unique<T>();
      }
    });
  }
  // A name that is taken is replaced, so a kind that a later release adds never hides yours.
  void add(const std::string& name, Factory factory) { factories_[name] = std::move(factory); }

  const Factory& at(const std::string& name) const { return factories_.at(name); }
  std::vector<std::string> names() const {
    std::vector<std::string> names;
    names.reserve(factories_.size());
    for (const auto& entry : factories_) names.push_back(entry.first);
    return names;
  }

 private:
  std::map<std::string, Factory> factories_;
};

struct Registry {
  Registry();  // with the built-in kinds

  Kinds<Objective> objectives;
  Kinds<Quantizer> quantizers;
  Kinds<Schedule> schedules;
  Kinds<Algorithm> algorithms;
};

// The whole command line, with these kinds. Call it once, and return its result from main.
int run_command_line(int argc, char** argv, const Registry& registry = Registry());

}  // namespace qdgd
