// What a rehearsal of a user's kind finds, and what it must know of where a kind comes from.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "qdgd/registry.hpp"

namespace qdgd {

struct Origin {
  bool is_built_in = false;
  // The rest is for a class in Python.
  std::string class_name;
  std::function<std::vector<std::string>()> misspelt;  // a fault for each attribute that may be
  // Until its answer is dropped. That puts back what the class's calls have changed outside its
  // instances, such as NumPy's random state, so that the rehearsal changes no result.
  std::function<std::shared_ptr<void>()> shield;
  // An objective that wraps a PyTorch module. Its gradients need no check, and it needs a sample.
  bool is_module = false;
};

// A factory that knows its origin. Any other is of a user's kind in C++.
template <class Base>
struct KnownFactory {
  typename Kinds<Base>::Factory make;
  Origin origin;

  std::unique_ptr<Base> operator()(Parameters& keys) const { return make(keys); }
};

template <class Base>
Origin origin_of(const std::function<std::unique_ptr<Base>(Parameters&)>& factory) {
  const auto* known = factory.template target<KnownFactory<Base>>();
  return known != nullptr ? known->origin : Origin();
}

class Findings {
 public:
  // Runs the check, warns of each finding, and returns them. A kind that throws is left for the
  // run itself to report, since it may only be unfit for the rehearsal's small problem.
  static std::vector<std::string> of(const std::string& sort, const std::string& kind,
                                     const Origin& origin,
                                     const std::function<void(Findings&)>& check);

  // A fault follows the kind's name, and holds the mend: "keeps state ...; put it in ...".
  void add(const std::string& fault);
  // Whether work that should give the same numbers gives others, or throws: that is the fault. A
  // difference in the last bits gets only a mild warning.
  bool differs(const std::vector<double>& expected,
               const std::function<std::vector<double>()>& work, const std::string& fault);
  // The same for work that repeats the very calls, where not even the last bits may differ.
  // `own_stream` is where the kind should take its random numbers.
  bool is_unrepeatable(const std::vector<double>& expected,
                       const std::function<std::vector<double>()>& work,
                       const std::string& own_stream);
  // The largest difference over the largest number; infinite if the work throws.
  static double difference(const std::vector<double>& expected,
                           const std::function<std::vector<double>()>& work);

 private:
  std::string who_;
  std::vector<std::string> found_;
  bool rounds_otherwise_ = false;
};

}  // namespace qdgd
