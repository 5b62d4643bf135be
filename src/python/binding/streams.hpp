#pragma once

#include "python/binding/values.hpp"
#include "qdgd/random.hpp"

namespace qdgd::python {

// A random stream for each row. It owns them, and so may be kept.
struct Streams {
  std::vector<Random> streams;

  template <class T, class Draw>
  py::object draw(Index each, const char* type, Draw next) {
    const auto fill = [&](T* data) {
      for (Random& stream : streams)
        data = std::generate_n(data, each, [&] { return next(stream); });
    };
    return new_array<T>(std::array{std::ssize(streams), each}, fill, type);
  }
};

inline void bind_streams(py::module_& module) {
  py::class_<Streams>(module, "Streams")
      .def("copy", [](const Streams& self) { return self; })
      .def("uniform",
           [](Streams& self, Index each) {
             return self.draw<double>(each, "f8", [](Random& r) { return r.uniform(); });
           })
      .def("normal",
           [](Streams& self, Index each) {
             return self.draw<double>(each, "f8", [](Random& r) { return r.normal(); });
           })
      .def("below", [](Streams& self, std::uint64_t bound, Index each) {
        return self.draw<std::uint64_t>(each, "i8", [&](Random& r) { return r.below(bound); });
      });
}

}  // namespace qdgd::python
