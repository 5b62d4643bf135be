// Each sort of kind has a header here, which calls its adapter in qdgd/_adapters.py. They are
// compiled as one unit, since pybind11 is slow to compile.
#include "base/findings.hpp"
#include "compress/codec_kind.hpp"
#include "python/binding/algorithm.hpp"
#include "python/binding/objective.hpp"
#include "python/binding/quantizer.hpp"
#include "python/binding/schedule.hpp"

namespace qdgd::python {
namespace {

Range range_in(const py::tuple& ends) {
  return {ends[0].cast<double>(), ends[1].cast<double>(), ends[2].cast<bool>(),
          ends[3].cast<bool>()};
}

void bind_parameters(py::module_& module) {
  using Call = const Lent<Parameters>&;
  using Key = const std::string&;
  py::class_<Lent<Parameters>>(module, "Parameters")
      .def("has", [](Call keys, Key key) { return keys->has(key); })
      .def("define", [](Call keys, Key key, Key meaning) { keys->define(key, meaning); })
      .def("flag", [](Call keys, Key key, bool fallback) { return keys->flag(key, fallback); })
      .def("real",
           [](Call keys, Key key, const py::tuple& range, std::optional<double> fallback) {
             return keys->real(key, range_in(range), fallback);
           })
      .def("integer",
           [](Call keys, Key key, const py::tuple& range, std::optional<std::int64_t> fallback) {
             return keys->integer(key, range_in(range), fallback);
           })
      .def("integers",
           [](Call keys, Key key, const py::tuple& range,
              const std::vector<std::int64_t>& fallback) {
             return keys->integers(key, range_in(range), fallback);
           })
      .def("text",
           [](Call keys, Key key, py::handle options, const std::optional<std::string>& fallback) {
             return options.is_none() ? keys->text(key, fallback)
                                      : keys->choice(key, texts_in(options), fallback);
           });
}

// `registered` is a Registered of qdgd/_adapters.py.
Origin origin_in(const Held& registered) {
  const auto call = [registered](const char* method) {
    return py::handle(registered.get()).attr(method)();
  };
  const auto shield = [call] {
    const Held restore = in_python([&] { return hold(call("shield")); });
    return std::shared_ptr<void>(restore.get(), [restore](void* /*same*/) {
      const py::gil_scoped_acquire lock;
      PyObject* answer = PyObject_CallNoArgs(restore.get());
      answer != nullptr ? Py_DecRef(answer) : PyErr_WriteUnraisable(restore.get());
    });
  };
  return {.class_name = call("class_name").cast<std::string>(),
          .misspelt = [call] { return in_python([&] { return texts_in(call("misspelt")); }); },
          .shield = shield,
          .is_module = call("is_module").cast<bool>()};
}

template <class Kind, class Base>
void add_kinds(Kinds<Base>& kinds, const py::dict& all) {
  for (const auto& entry : all) {
    const Held registered = hold(py::reinterpret_borrow<py::object>(entry.second));
    const auto make = [registered](Parameters& parameters) {
      return in_python([&]() -> std::unique_ptr<Base> {
        return std::make_unique<Kind>(
            py::handle(registered.get()).attr("make")(Loan(parameters).object()));
      });
    };
    kinds.add(entry.first.cast<std::string>(), KnownFactory<Base>{make, origin_in(registered)});
  }
}

}  // namespace

void bind_kinds(py::module_& module) {
  module.attr("codecs") = list_of(codec_names());
  module.def("twins", [] {
    return py::dict(py::arg("Algorithm") = dict_of(AlgorithmTraits()),
                    py::arg("Advice") = dict_of(Advice()), py::arg("Failure") = dict_of(Failure()),
                    py::arg("Objective") = dict_of(ObjectiveTraits()),
                    py::arg("MessageFormat") = dict_of(MessageFormat()),
                    py::arg("Quantizer") = dict_of(QuantizerTraits()),
                    py::arg("Schedule") = dict_of(ScheduleTraits()),
                    py::arg("Stage") = dict_of(Stage()), py::arg("Feedback") = dict_of(Feedback()),
                    py::arg("ScheduleContext") = dict_of(ScheduleContext()));
  });
  bind_parameters(module);
  bind_streams(module);
  bind_block(module);
  bind_agents(module);
  bind_draws(module);
  module.def("check_gradient",
             [](const py::object& adapter, Index features, Index classes, std::uint64_t seed) {
               PythonObjective objective(adapter);
               return check_gradient(objective, DataShape{features, classes}, seed);
             });
}

Registry registry_with_python_kinds() {
  const py::dict factories = py::module_::import("qdgd._adapters").attr("FACTORIES");
  Registry registry;
  add_kinds<PythonAlgorithm>(registry.algorithms, factories["algorithm"]);
  add_kinds<PythonObjective>(registry.objectives, factories["objective"]);
  add_kinds<PythonQuantizer>(registry.quantizers, factories["quantizer"]);
  add_kinds<PythonSchedule>(registry.schedules, factories["schedule"]);
  return registry;
}

}  // namespace qdgd::python
