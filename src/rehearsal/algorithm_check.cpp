// Takes an algorithm through the same few rounds in ways that must not matter.
#include "algorithm/algorithms.hpp"
#include "base/fail.hpp"
#include "base/heartbeat.hpp"
#include "base/random.hpp"
#include "base/strings.hpp"
#include "config/messages.hpp"
#include "rehearsal/rehearsal.hpp"
#include "simulation/simulation.hpp"

namespace qdgd {
namespace {

constexpr Index kRingAgents = 2 * kGroup + 3;  // as three blocks, the last one short
constexpr std::int64_t kFirstRounds = 6;

// f_i = |x - c_i|^2 / 2. The centres are far, so that a rule which clips its gradients does.
class Bowls final : public Objective {
 public:
  Bowls(bool moves_odd_agents, bool* has_stepped)
      : moves_odd_agents_(moves_odd_agents), has_stepped_(has_stepped) {}

  void prox(Rows /*x*/, double /*t*/) const override { *has_stepped_ = true; }

  void values(const Agents& agents, ConstRows x, std::span<double> values) const override {
    Matrix slopes(x.count(), x.width());
    gradients(agents, x, slopes.rows());
    for (Index i = 0; i < x.count(); ++i) values[i] = dot(slopes.rows()[i], slopes.rows()[i]) / 2;
  }
  void gradients(const Agents& agents, ConstRows x, Rows gradients) const override {
    start(agents, {{}, 0}, gradients);
    for (Index k = 0; k < x.size(); ++k)
      gradients.data()[k] = x.data()[k] + 30 * gradients.data()[k];
  }
  void start(const Agents& agents, Random /*shared*/, Rows x) const override {
    for (Index i = 0; i < x.count(); ++i) {
      const AgentId id = agents.id(i);
      const double factor = moves_odd_agents_ && id % 2 == 1 ? -3 : 1;
      for (Index j = 0; j < x.width(); ++j)
        x[i][j] = factor * pattern_[(j + 5 * Index{id}) % kPeriod];
    }
  }

 private:
  static constexpr Index kPeriod = 101;

  bool moves_odd_agents_;
  bool* has_stepped_;
  Vector pattern_ = probe_vector(kPeriod);
};

// It loses something, so that a memory of the error matters; and it has no steps, which would
// magnify the last bits. A muted one sends noise in place of the vector.
class Damper final : public Quantizer {
 public:
  explicit Damper(bool is_muted) : is_muted_(is_muted) {}

  MessageFormat prepare(Index dimension) override { return {.reals = dimension}; }
  QuantizerTraits traits() const override {
    return {.unbiased = false, .relative = true, .variance = 0.04};
  }
  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override {
    const ConstRows sent = is_muted_ ? draws.uniforms() : x;
    std::copy(sent.begin(), sent.end(), messages.reals.begin());
  }
  void dequantize(const Messages& messages, const Draws& /*draws*/, Rows z) override {
    std::transform(messages.reals.begin(), messages.reals.end(), z.begin(),
                   [](double v) { return 0.8 * v; });
  }

 private:
  bool is_muted_;
};

struct Way {
  bool has_small_blocks = false;
  bool observes_each_round = false;
  bool resumes_each_round = false;
  bool is_muted = false;
  bool moves_odd_agents = false;
  bool* has_stepped = nullptr;  // if not null, it is set by a proximal step
};

RunSpec ring_spec(const RunSpec& real, Index agents, Index real_dimension, const Way& way) {
  const bool is_huge = real_dimension > 1 << 16;
  const Index dimension = is_huge ? 1 << 12 : real_dimension;
  RunSpec spec{.verify = false, .network = {.agents = agents}};
  spec.problem = {.traits = {.targets = Targets::none, .has_prox = way.has_stepped != nullptr},
                  .has_minimiser = false,
                  .dimension = dimension};
  spec.start.kind = StartSpec::Kind::objective;
  spec.codec = CodecKind::fixed;
  spec.objective.make = [way] {
    return std::make_unique<Bowls>(way.moves_odd_agents, way.has_stepped);
  };
  spec.quantizer.make = [way] { return std::make_unique<Damper>(way.is_muted); };
  spec.layer_quantizer = {};
  spec.quantizer_of = [make = spec.quantizer.make](const Message& /*message*/) { return make(); };
  spec.algorithm = real.algorithm;
  spec.unprepared_algorithm = real.unprepared_algorithm;
  prepare_algorithm(spec, is_huge ? Shapes() : real.shapes, dimension);
  return spec;
}

// The first rounds, and later ones until two have had messages. Then a round that most periods
// divide, with the one before it. None lies past the run's end.
std::vector<Step> steps_of(const RunSpec& spec) {
  const std::unique_ptr<Algorithm> algorithm = spec.algorithm.make();
  const auto step_at = [&](std::int64_t round) {
    return Step{0.05, std::min(spec.algorithm.traits.epsilon, 0.5), round,
                random_key(RunSpec().seed, Purpose::shared_round, 0, round)};
  };
  std::vector<Step> steps;
  std::int64_t round = 0;
  for (int exchanges = 0; round < std::min(spec.iterations, exchanges < 2 ? 1000 : kFirstRounds);
       ++round) {
    const bool communicates = algorithm->communicates(step_at(round));
    exchanges += communicates ? 1 : 0;
    if (communicates || round < kFirstRounds) steps.push_back(step_at(round));
  }
  const std::int64_t late = spec.iterations > 600 ? 600 : spec.iterations > 60 ? 60 : 12;
  if (round < late && late < spec.iterations)
    steps.insert(steps.end(), {step_at(late - 1), step_at(late)});
  return steps;
}

void copy_saved(Simulation& from, Simulation& to) {
  const std::vector<SavedRows> saved = from.saved_rows();
  const std::vector<SavedRows> room = to.saved_rows();
  for (std::size_t k = 0; k < saved.size(); ++k) {
    Vector numbers(saved[k].rows.width);
    for (Index row = 0; row < saved[k].rows.count; ++row) {
      saved[k].rows.get(row, numbers.data());
      room[k].rows.set(row, numbers.data());
    }
  }
}

// x after the steps. With muted messages it is only the even agents', which the odd ones cannot
// then reach.
Vector play(const RunSpec& spec, const std::vector<Step>& steps, const Way& way) try {
  Team alone;
  Fingerprints inputs;
  Instance instance(alone, spec, inputs, {});
  const auto started = [&] {
    auto simulation = std::make_unique<Simulation>(
        alone, spec, instance,
        way.has_small_blocks ? kGroup : (instance.agents() / kGroup + 1) * kGroup);
    simulation->start(0);
    return simulation;
  };
  std::unique_ptr<Simulation> simulation = started();
  for (const Step& step : steps) {
    simulation->run_round(step, 1);
    simulation->throw_failure();
    heartbeat();
    if (way.observes_each_round || &step == &steps.back()) simulation->observe(step.round + 1, 1);
    if (!way.resumes_each_round) continue;
    std::unique_ptr<Simulation> resumed = started();
    copy_saved(*simulation, *resumed);
    simulation = std::move(resumed);
  }
  Vector x;
  for (Index slot = 0; slot < instance.agents(); ++slot) {
    const std::span<const double> row = simulation->x()[slot];
    if (!way.is_muted || instance.shard().ids[slot] % 2 == 0)
      x.insert(x.end(), row.begin(), row.end());
  }
  return x;
} catch (const SharedError& error) {
  if (error.kind() == SharedError::Kind::interrupted) throw Interrupted();
  throw;
}

constexpr Index kMostAgents = 1000;

// One that cannot be rehearsed is given the benefit of the doubt.
bool takes_proximal_step(RunSpec spec, Index agents, Index dimension) {
  const auto& shield = spec.algorithm.origin.shield;
  const std::shared_ptr<void> shielded = shield ? shield() : nullptr;
  spec.iterations = std::max<std::int64_t>(spec.iterations, 1000);
  bool has_stepped = false;
  const Way way{.has_stepped = &has_stepped};
  for (const Index size : {kRingAgents, std::min(agents, kMostAgents)}) {
    try {
      play(ring_spec(spec, size, dimension, way), steps_of(spec), way);
      return has_stepped;
    } catch (const std::exception&) {
      continue;
    }
  }
  return true;
}

}  // namespace

void require_proximal_step(const RunSpec& spec, Index agents, Index dimension) {
  if (takes_proximal_step(spec, agents, dimension)) return;
  Kinds<Algorithm> kinds;
  add_built_in(kinds);
  std::vector<std::string> names = kinds.names();
  std::erase_if(names, [&](const std::string& name) {
    RunSpec other;
    other.algorithm.make = [&] {
      Section no_keys("algorithm", "");
      return kinds.at(name)(no_keys);
    };
    other.algorithm.traits = other.algorithm.make()->traits();
    return !takes_proximal_step(other, kRingAgents, 1);
  });
  fail(
      "{} gives the problem a proximal term, and {} never takes the proximal step; {}use one of {}",
      spec.prox_origin(), spec.algorithm.kind,
      spec.algorithm.origin.is_built_in ? "" : "call block.prox in it, or ", join(names, ", "));
}

// A rule may rely on the dimension, as on a net's layers, so that is kept unless it is huge. One
// that fails on the ring may have the study's number of agents built in, and is given that.
void check_algorithm(const RunSpec& spec, Index agents, Index dimension, Findings& findings) {
  const std::vector<Step> steps = steps_of(spec);
  Index size = kRingAgents;
  const auto in = [&](const Way& way) {
    return [&, way] { return play(ring_spec(spec, size, dimension, way), steps, way); };
  };
  Vector expected;
  try {
    expected = in({})();
  } catch (const std::exception&) {
    if (agents > kMostAgents) throw;
    size = agents;
    expected = in({})();
  }
  // A sound rule passes these three at once. Otherwise they are tried one by one, to name the
  // fault.
  const auto all_at_once = in({true, true, true});
  const bool is_steady = Findings::difference(expected, all_at_once) == 0;
  if (!is_steady &&
      (findings.is_unrepeatable(expected, in({}), "the step's shared stream") ||
       findings.differs(
           expected, in({.observes_each_round = true}),
           "changes its course in observe, so its results depend on output.every; there, "
           "only derive x from the other states") ||
       findings.differs(
           expected, in({.observes_each_round = true, .resumes_each_round = true}),
           "keeps state in itself, where blocks of agents share it and checkpoints lose it; "
           "keep it in the block's states, and raise the trait states or scalars")))
    return;
  // Scalars travel as they are, so they cannot be muted.
  if (spec.algorithm.traits.scalar_messages == 0 &&
      findings.differs(
          in({.is_muted = true})(), in({.is_muted = true, .moves_odd_agents = true}),
          "lets an agent use other agents' numbers that no message has brought, at no "
          "cost in bits; take each sum and norm within one agent's row, and learn of the "
          "neighbours only from what they publish"))
    return;
  if (is_steady) return;
  findings.differs(
      expected, all_at_once,
      "depends on which agents share a block, and so on the number of ranks; work on each "
      "row alone, and pass values from send to receive in the block's states");
}

}  // namespace qdgd
