#pragma once

#include "python/binding/streams.hpp"
#include "python/binding/twins.hpp"
#include "qdgd/algorithm.hpp"
#include "qdgd/block.hpp"

namespace qdgd::python {

// A block during one call. Python never sees the library's own memory, which an array that it kept
// would outlive: a state is copied out when it is first asked for, and back when the call ends.
class BlockCall {
 public:
  explicit BlockCall(Block& block) : block_(block) {}

  Block& block() const { return block_; }
  Index agents() const { return block_.x().rows(); }
  Index links() const { return std::ssize(block_.links().neighbours()); }
  Index dimension() const { return block_.x().cols(); }

  py::object lend(Field state) {
    const Rows rows(state.data(), state.rows(), state.cols());
    for (const auto& [lent, array] : states_) {
      if (lent.data() == rows.data() && lent.size() == rows.size()) return array;
    }
    return states_.emplace_back(rows, copy_of(rows)).second;
  }
  void take_back() const {
    for (const auto& [rows, array] : states_) {
      copy_from(array, rows);
      array.attr("setflags")(false);  // a later write would be lost
    }
  }

 private:
  Block& block_;
  std::vector<std::pair<Rows, py::object>> states_;
};

// An array of Python's, as an argument of the block's methods.
class Argument {
 public:
  Argument(py::handle array, Index count, Index width)
      : memory_(array, count * width), field_(memory_.data(), count, width) {}
  const Field& operator*() const { return field_; }

 private:
  Memory memory_;
  Field field_;
};

inline py::object copy_of(const ConstField& field) {
  return copy_of(ConstRows(field.data(), field.rows(), field.cols()));
}

inline void bind_block(py::module_& module) {
  using Call = const Lent<BlockCall>&;
  static constexpr auto kWidth = [](py::handle array) {
    static PyObject* const kShape = PyUnicode_InternFromString("shape");
    return py::tuple(array.attr(py::handle(kShape)))[1].cast<Index>();
  };
  static constexpr auto kByAgent = [](Call call, py::handle array) {
    return Argument(array, call->agents(), kWidth(array));
  };
  static constexpr auto kByLink = [](Call call, py::handle array) {
    return Argument(array, call->links(), kWidth(array));
  };
  py::class_<Lent<BlockCall>>(module, "Block")
      .def("state", [](Call call, int k) { return call->lend(call->block().state(k)); })
      .def("scalar", [](Call call, int k) { return call->lend(call->block().scalar(k)); })
      .def("own", [](Call call, int k) { return copy_of(call->block().own(k)); })
      .def("mixed_scalar", [](Call call, int k) { return copy_of(call->block().mixed_scalar(k)); })
      .def("gradient",
           [](Call call, int batch, py::handle at) {
             return copy_of(call->block().gradient(*kByAgent(call, at), batch));
           })
      .def("gradient_on",
           [](Call call, py::handle at, py::handle rows, Index each) {
             const Memory chosen(rows, call->agents() * each);
             return copy_of(call->block().gradient_on(
                 *kByAgent(call, at),
                 {chosen.data<Index>(), static_cast<std::size_t>(call->agents() * each)}));
           })
      .def("full_gradient",
           [](Call call, py::handle at) {
             return copy_of(call->block().full_gradient(*kByAgent(call, at)));
           })
      .def("value", [](Call call,
                       py::handle at) { return copy_of(call->block().value(*kByAgent(call, at))); })
      .def("prox",
           [](Call call, py::handle x, double t) { call->block().prox(*kByAgent(call, x), t); })
      .def("ids", [](Call call) { return integers_of(call->block().ids()); })
      .def("agent_count", [](Call call) { return call->block().agent_count(); })
      .def("row_counts",
           [](Call call) {
             std::vector<Index> counts(call->agents());
             for (Index i = 0; i < call->agents(); ++i) counts[i] = call->block().row_count(i);
             return integers_of<Index>(counts);
           })
      .def("streams",
           [](Call call) {
             Streams all;
             for (Index i = 0; i < call->agents(); ++i)
               all.streams.push_back(call->block().random(i));
             return all;
           })
      .def("publish",
           [](Call call, int k, py::handle x) { call->block().publish(k, *kByAgent(call, x)); })
      .def("publish_scalar",
           [](Call call, int k, py::handle numbers) {
             call->block().publish_scalar(k, *Argument(numbers, call->agents(), 1));
           })
      .def("mixed",
           [](Call call, int k, py::handle exact) {
             return copy_of(exact.is_none() ? call->block().mixed(k)
                                            : call->block().mixed(k, *kByAgent(call, exact)));
           })
      .def("preview",
           [](Call call, int k, py::handle x) {
             return copy_of(call->block().preview(k, *kByAgent(call, x)));
           })
      .def("link_ends",
           [](Call call) {
             Links& links = call->block().links();
             return py::make_tuple(integers_of(links.offsets()), integers_of(links.agents()),
                                   integers_of(links.neighbours()));
           })
      .def("link_column",
           [](Call call, const std::string& name) {
             Links& links = call->block().links();
             return copy_of(name == "degrees"       ? links.degrees()
                            : name == "weights"     ? links.weights()
                            : name == "outgoing"    ? links.outgoing()
                            : name == "own_weights" ? links.own_weights()
                            : name == "arrived"     ? links.arrived()
                                                    : links.acknowledged());
           })
      .def("link_state",
           [](Call call, int k) { return call->lend(call->block().links().state(k)); })
      .def("link_heard", [](Call call, int k) { return copy_of(call->block().links().heard(k)); })
      .def("link_sent", [](Call call, int k) { return copy_of(call->block().links().sent(k)); })
      .def("link_received",
           [](Call call, int k) { return copy_of(call->block().links().received(k)); })
      .def("link_sums",
           [](Call call, py::handle x) {
             return copy_of(call->block().links().sums(*kByLink(call, x)));
           })
      .def("link_publish", [](Call call, int k, py::handle x) {
        call->block().links().publish(k, *kByLink(call, x));
      });
}

class PythonAlgorithm final : public Algorithm {
 public:
  explicit PythonAlgorithm(const py::object& adapter) : adapter_(hold(adapter)) { read_traits(); }

  void prepare(const Shapes& shapes) override {
    in_python([&] {
      adapter().attr("prepare")(shapes);
      read_traits();
    });
  }
  AlgorithmTraits traits() const override { return traits_; }
  void start(Block& block) const override {
    if (starts_) call("start", block, nullptr);
  }
  void send(Block& block, const Step& step) const override { call("send", block, &step); }
  void receive(Block& block, const Step& step) const override { call("receive", block, &step); }
  void observe(Block& block) const override {
    if (observes_) call("observe", block, nullptr);
  }
  bool communicates(const Step& step) const override {
    return !may_be_silent_ ||
           in_python([&] { return adapter().attr("communicates")(tuple_of(step)).cast<bool>(); });
  }
  void talks(const Step& step, std::span<const AgentId> senders, std::span<const AgentId> receivers,
             std::span<std::uint8_t> answers) const override {
    in_python([&] {
      const py::object given =
          adapter().attr("talks")(tuple_of(step), integers_of(senders), integers_of(receivers));
      const Memory memory(given, std::ssize(answers));
      std::transform(memory.data(), memory.data() + answers.size(), answers.begin(),
                     [](double answer) { return answer != 0; });
    });
  }
  Advice advise(const ScheduleContext& context) const override {
    return in_python([&] { return struct_in<Advice>(adapter().attr("advise")(dict_of(context))); });
  }
  std::string explain_failure(const Failure& failure) const override {
    return in_python(
        [&] { return adapter().attr("explain_failure")(dict_of(failure)).cast<std::string>(); });
  }

 private:
  py::handle adapter() const { return adapter_.get(); }
  void read_traits() {
    const py::dict traits = adapter().attr("traits")();
    traits_ = struct_in<AlgorithmTraits>(traits);
    starts_ = traits["start"].cast<bool>();
    observes_ = traits["observe"].cast<bool>();
    may_be_silent_ = traits["communicates"].cast<bool>();
  }
  static py::object tuple_of(const Step& step) {
    return py::make_tuple(step.alpha, step.epsilon, step.round, Streams{{step.shared()}},
                          step.coupling, step.exchange);
  }
  void call(const char* method, Block& block, const Step* step) const {
    in_python([&] {
      BlockCall lent(block);
      adapter().attr("call")(method, Loan(lent).object(), lent.agents(), lent.dimension(),
                             step != nullptr ? tuple_of(*step) : py::none());
      lent.take_back();
    });
  }

  Held adapter_;
  AlgorithmTraits traits_;
  bool starts_ = false;
  bool observes_ = false;
  bool may_be_silent_ = false;
};

}  // namespace qdgd::python
