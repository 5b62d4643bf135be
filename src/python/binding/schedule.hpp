#pragma once

#include "python/binding/values.hpp"
#include "qdgd/schedule.hpp"

namespace qdgd::python {

inline py::dict dict_of(const ScheduleContext& c) {
  py::dict fields;
  const auto add = [&](std::initializer_list<std::pair<const char*, double>> numbers) {
    for (const auto& [name, number] : numbers) fields[name] = number;
  };
  fields["agents"] = c.agents;
  fields["dimension"] = c.dimension;
  fields["unbiased"] = c.quantizer.unbiased;
  fields["relative"] = c.quantizer.relative;
  fields["largest_degree"] = c.network.largest_degree;
  add({{"variance", c.quantizer.variance},
       {"resolution", c.quantizer.resolution},
       {"smoothness", c.smoothness},
       {"curvature", c.curvature},
       {"beta", c.beta},
       {"mean_smoothness", c.mean_smoothness},
       {"convexity", c.convexity},
       {"lowest_eigenvalue", c.mixing.lowest},
       {"second_eigenvalue", c.mixing.second},
       {"gain", c.response.gain},
       {"noise", c.response.noise}});
  return fields;
}

class PythonSchedule final : public Schedule {
 public:
  explicit PythonSchedule(const py::object& adapter) : adapter_(hold(adapter)) {
    const py::dict traits = adapter.attr("traits")();
    traits_ = {.listens = traits["listens"].cast<bool>(),
               .needs_curvature = traits["needs_curvature"].cast<bool>(),
               .needs_beta = traits["needs_beta"].cast<bool>()};
  }

  ScheduleTraits traits() const override { return traits_; }
  Stage first(const ScheduleContext& context) override {
    return in_python([&] { return stage_in(adapter().attr("first")(dict_of(context))); });
  }
  Stage next(std::int64_t round, const Feedback& feedback) override {
    return in_python([&] {
      return stage_in(adapter().attr("next")(round, feedback.consensus, feedback.variance,
                                             feedback.gradient_variance, feedback.drift));
    });
  }

 private:
  py::handle adapter() const { return adapter_.get(); }
  static Stage stage_in(const py::tuple& stage) {
    return {stage[0].cast<double>(), stage[1].cast<double>(), stage[2].cast<std::int64_t>(),
            stage[3].cast<std::int64_t>()};
  }

  Held adapter_;
  ScheduleTraits traits_;
};

}  // namespace qdgd::python
