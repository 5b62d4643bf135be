#pragma once

#include "python/binding/streams.hpp"
#include "python/binding/twins.hpp"

namespace qdgd::python {

inline void bind_draws(py::module_& module) {
  using Call = const Lent<const Draws>&;
  py::class_<Lent<const Draws>>(module, "Draws")
      .def("uniforms", [](Call draws) { return copy_of(draws->uniforms()); })
      .def("stepsize_ratio", [](Call draws) { return draws->stepsize_ratio(); })
      .def("streams", [](Call draws) {
        Streams all;
        for (Index i = 0; i < draws->size(); ++i) all.streams.push_back(draws->stream(i));
        return all;
      });
}

class PythonQuantizer final : public Quantizer {
 public:
  explicit PythonQuantizer(const py::object& adapter) : adapter_(hold(adapter)) {}

  MessageFormat prepare(Index dimension) override {
    return in_python([&] {
      const py::dict given = adapter().attr("prepare")(dimension);
      traits_ = struct_in<QuantizerTraits>(given);
      return struct_in<MessageFormat>(given);
    });
  }
  QuantizerTraits traits() const override { return traits_; }

  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override {
    in_python([&] {
      const py::tuple parts = adapter().attr("quantize")(copy_of(x), Loan(draws).object());
      copy_from(parts[0], messages.levels);
      copy_from(parts[1], messages.fields);
      copy_from(parts[2], messages.reals);
    });
  }
  void dequantize(const Messages& messages, const Draws& draws, Rows z) override {
    in_python([&] {
      copy_from(adapter().attr("dequantize")(copy_of(messages.levels), copy_of(messages.fields),
                                             copy_of(messages.reals), Loan(draws).object()),
                z);
    });
  }

 private:
  py::handle adapter() const { return adapter_.get(); }

  Held adapter_;
  QuantizerTraits traits_;
};

}  // namespace qdgd::python
