#pragma once

#include "python/binding/twins.hpp"

namespace qdgd::python {

class PythonSchedule final : public Schedule {
 public:
  explicit PythonSchedule(const py::object& adapter)
      : adapter_(hold(adapter)), traits_(struct_in<ScheduleTraits>(adapter.attr("traits")())) {}

  ScheduleTraits traits() const override { return traits_; }
  Stage first(const ScheduleContext& context) override {
    return in_python([&] { return struct_in<Stage>(adapter().attr("first")(dict_of(context))); });
  }
  Stage next(std::int64_t round, const Feedback& feedback) override {
    return in_python(
        [&] { return struct_in<Stage>(adapter().attr("next")(round, dict_of(feedback))); });
  }

 private:
  py::handle adapter() const { return adapter_.get(); }

  Held adapter_;
  ScheduleTraits traits_;
};

}  // namespace qdgd::python
