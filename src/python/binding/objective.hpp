#pragma once

#include <map>

#include "base/strings.hpp"
#include "problem/agent_data.hpp"
#include "python/binding/streams.hpp"
#include "python/binding/twins.hpp"

namespace qdgd::python {

// Agents of a block that have equally many rows, so that their data make one array. Padding would
// make NumPy's sums depend on which agents share a block.
struct Cohort {
  const Agents* agents = nullptr;  // null for rows that are no agent's
  Index features = 0;
  std::vector<Index> places;  // in the block
  std::vector<Samples> samples;

  Index size() const { return std::ssize(samples); }
  Index rows() const { return samples.front().size(); }

  py::object gather(ConstRows from) const {
    return new_rows(size(), from.width(), [&](Rows to) {
      for (Index k = 0; k < size(); ++k)
        std::copy_n(from[places[k]].data(), to.width(), to[k].data());
    });
  }
  void scatter(py::handle array, Rows to) const {
    const Memory from(array, size() * to.width());
    for (Index k = 0; k < size(); ++k)
      std::copy_n(from.data() + k * to.width(), to.width(), to[places[k]].data());
  }
  // value(agent, row) for each row of each agent.
  template <class Value>
  py::object by_row(Value value) const {
    return new_rows(size(), rows(), [&](Rows values) {
      for (Index k = 0; k < size(); ++k) {
        for (Index r = 0; r < rows(); ++r) values[k][r] = value(k, r);
      }
    });
  }
};

inline std::vector<Cohort> cohorts_of(const Agents& agents, Index features) {
  constexpr Index kMostNumbers = 1 << 18;  // in a cohort's dense rows, which are copied
  const Index copied = AgentData::of(agents).data->is_sparse() ? 1 : features;
  std::vector<Cohort> cohorts;
  std::map<Index, std::size_t> latest;  // by the number of rows
  for (Index i = 0; i < agents.size(); ++i) {
    const Samples samples = agents.samples(i);
    const auto [place, fresh] = latest.try_emplace(samples.size());
    if (fresh || cohorts[place->second].size() * samples.size() * copied >= kMostNumbers) {
      place->second = cohorts.size();
      cohorts.push_back({&agents, features});
    }
    cohorts[place->second].places.push_back(i);
    cohorts[place->second].samples.push_back(samples);
  }
  return cohorts;
}

// The features and the targets of `count` rows, from `first` and `step` apart.
template <class T>
py::tuple rows_for_module(const Samples& samples, Index first, Index count, Index step) {
  const Dataset& data = AgentData::table(samples);
  const auto row = [&](Index k) { return AgentData::table_row(samples, first + k * step); };
  const auto fill = [&](T* to) {
    Vector dense(data.is_compact() ? 0 : data.dimension);
    for (Index k = 0; k < count; ++k, to += data.dimension) {
      data.is_compact() ? data.compact.read(row(k), to) : data.write_dense(row(k), dense);
      std::transform(dense.begin(), dense.end(), to, [](double v) { return static_cast<T>(v); });
    }
  };
  return py::make_tuple(
      new_array<T>(std::array{count, data.dimension}, fill, sizeof(T) == 4 ? "f4" : "f8"),
      new_array(std::array{count}, [&](double* to) {
        for (Index k = 0; k < count; ++k) to[k] = data.target(row(k));
      }));
}

inline void bind_agents(py::module_& module) {
  using Call = const Lent<const Cohort>&;
  static constexpr auto kAgentsOf = [](Call cohort) -> const Agents& {
    if (cohort->agents != nullptr) return *cohort->agents;
    throw std::logic_error(
        "the rows that predict is given are no agent's, and have no id or stream");
  };
  py::class_<Lent<const Cohort>>(module, "Agents")
      .def("ids",
           [](Call cohort) {
             std::vector<AgentId> ids;
             for (const Index i : cohort->places) ids.push_back(kAgentsOf(cohort).id(i));
             return integers_of<AgentId>(ids);
           })
      .def("round", [](Call cohort) { return kAgentsOf(cohort).round(); })
      .def("streams",
           [](Call cohort) {
             Streams all;
             for (const Index i : cohort->places)
               all.streams.push_back(kAgentsOf(cohort).random(i));
             return all;
           })
      .def("training",
           [](Call cohort) { return cohort->agents != nullptr && cohort->agents->training(); })
      .def("step_streams",
           [](Call cohort) {
             Streams all;
             for (const Index i : cohort->places)
               all.streams.push_back(kAgentsOf(cohort).step_random(i));
             return all;
           })
      .def("rows",
           [](Call cohort, Index k, Index first, Index count, Index step, bool single) {
             return (single ? rows_for_module<float>
                            : rows_for_module<double>)(cohort->samples.at(k), first, count, step);
           })
      .def("place",
           [](Call cohort, Index k) { return AgentData::table_row(cohort->samples.at(k), 0); })
      .def("sample",
           [](Call cohort) -> py::object {
             const Dataset* sample = AgentData::table(cohort->samples.front()).sample.get();
             if (sample == nullptr) return py::none();  // in the rehearsal
             return rows_for_module<double>(AgentData{sample, sample->offsets.data()}.samples(0), 0,
                                            sample->rows(), 1);
           })
      .def("weights",
           [](Call cohort) {
             return new_array(std::array{cohort->size()}, [&](double* weights) {
               for (const Samples& samples : cohort->samples) *weights++ = samples.weight();
             });
           })
      .def("targets",
           [](Call cohort) {
             return cohort->by_row([&](Index k, Index r) { return cohort->samples[k].target(r); });
           })
      .def("features",
           [](Call cohort) {
             const Index rows = cohort->rows();
             return new_rows(cohort->size() * rows, cohort->features, [&](Rows all) {
               for (Index k = 0; k < all.count(); ++k) {
                 std::fill(all[k].begin(), all[k].end(), 0.0);
                 cohort->samples[k / rows].add(k % rows, 1, all[k]);
               }
             });
           })
      .def("dot",
           [](Call cohort, py::handle array) {
             const Memory memory(array, cohort->size() * cohort->features);
             const ConstRows x(memory.data(), cohort->size(), cohort->features);
             return cohort->by_row(
                 [&](Index k, Index r) { return cohort->samples[k].dot(r, x[k]); });
           })
      .def("combine", [](Call cohort, py::handle array) {
        const Memory memory(array, cohort->size() * cohort->rows());
        const ConstRows factors(memory.data(), cohort->size(), cohort->rows());
        return new_rows(cohort->size(), cohort->features, [&](Rows sums) {
          std::fill(sums.begin(), sums.end(), 0.0);
          for (Index k = 0; k < sums.count(); ++k) {
            for (Index r = 0; r < factors.width(); ++r)
              cohort->samples[k].add(r, factors[k][r], sums[k]);
          }
        });
      });
}

class PythonObjective final : public Objective {
 public:
  explicit PythonObjective(const py::object& adapter) : adapter_(hold(adapter)) {
    const py::dict traits = adapter.attr("traits")();
    traits_ = struct_in<ObjectiveTraits>(traits);
    measures_ = texts_in(traits["measures"]);
    rising_ = texts_in(traits["higher_is_better"]);
    has_hessians_ = traits["hessian_products"].cast<bool>();
    evaluates_ = traits["evaluates"].cast<bool>();
    predicts_ = traits["predict"].cast<bool>();
  }

  ObjectiveTraits traits() const override { return traits_; }
  std::vector<std::string> measures() const override { return measures_; }
  bool higher_is_better(const std::string& measure) const override {
    return contains(rising_, measure) || Objective::higher_is_better(measure);
  }
  Index prepare(const DataShape& data) override {
    features_ = data.features;
    return in_python([&] {
      return py::handle(adapter_.get()).attr("prepare")(data.features, data.classes).cast<Index>();
    });
  }

  void values(const Agents& agents, ConstRows x, std::span<double> values) const override {
    call("values", agents, {x}, {values.data(), x.count(), 1});
  }
  void gradients(const Agents& agents, ConstRows x, Rows gradients) const override {
    call("gradients", agents, {x}, gradients);
  }
  void hessian_products(const Agents& agents, ConstRows x, ConstRows v,
                        Rows products) const override {
    has_hessians_ ? call("hessian_products", agents, {x, v}, products)
                  : Objective::hessian_products(agents, x, v, products);
  }
  void evaluate(const Agents& agent, ConstRows points, std::span<double> values,
                Rows gradients) const override {
    if (!evaluates_ || gradients.count() == 0)
      return Objective::evaluate(agent, points, values, gradients);
    Vector both(points.width() + 1);  // the gradient, and then the value
    for (Index p = 0; p < points.count(); ++p) {
      call("evaluate", agent, {points.slice(p, 1)}, {both.data(), 1, std::ssize(both)});
      std::copy_n(both.begin(), points.width(), gradients[p].begin());
      values[p] = both.back();
    }
  }
  void measure(const Agents& agents, ConstRows x, Rows values) const override {
    if (!measures_.empty()) call("measure", agents, {x}, values);
  }
  void start(const Agents& agents, Random shared, Rows x) const override {
    if (traits_.has_start) call("start", agents, {}, x, &shared);
  }
  void predict(const Samples& rows, std::span<const double> x,
               std::span<double> targets) const override {
    if (!predicts_) return Objective::predict(rows, x, targets);
    call_on("predict", {nullptr, features_, {0}, {rows}}, {{x.data(), 1, std::ssize(x)}},
            {targets.data(), 1, rows.size()}, nullptr);
  }

  Shapes shapes() const override {
    return in_python([&] { return py::handle(adapter_.get()).attr("shapes")().cast<Shapes>(); });
  }
  void prox(Rows x, double t) const override {
    in_python([&] { copy_from(py::handle(adapter_.get()).attr("prox")(copy_of(x), t), x); });
  }
  double prox_value(std::span<const double> x) const override {
    return in_python([&] {
      return py::handle(adapter_.get())
          .attr("prox_value")(copy_of(ConstRows(x.data(), 1, std::ssize(x))))
          .cast<double>();
    });
  }
  void x_star(std::int64_t round, std::span<double> x) const override {
    in_python([&] {
      copy_from(py::handle(adapter_.get()).attr("x_star")(round, x.size()),
                Rows(x.data(), 1, std::ssize(x)));
    });
  }

 private:
  using Arguments = std::initializer_list<ConstRows>;

  void call(const char* method, const Agents& agents, Arguments given, Rows results,
            const Random* shared = nullptr) const {
    for (const Cohort& cohort : cohorts_of(agents, features_))
      call_on(method, cohort, given, results, shared);
  }
  void call_on(const char* method, const Cohort& cohort, Arguments given, Rows results,
               const Random* shared) const {
    in_python([&] {
      py::list arguments;
      for (const ConstRows rows : given) arguments.append(cohort.gather(rows));
      if (shared != nullptr) arguments.append(Streams{{*shared}});
      cohort.scatter(py::handle(adapter_.get())
                         .attr("call")(method, Loan(cohort).object(), cohort.size(), cohort.rows(),
                                       results.width(), arguments),
                     results);
    });
  }

  Held adapter_;
  ObjectiveTraits traits_;
  std::vector<std::string> measures_;
  std::vector<std::string> rising_;
  Index features_ = 0;
  bool has_hessians_ = false;
  bool evaluates_ = false;
  bool predicts_ = false;
};

}  // namespace qdgd::python
