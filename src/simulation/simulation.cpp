#include "simulation/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "base/limits.hpp"
#include "kernels/kernels.hpp"
#include "qdgd/block.hpp"

namespace qdgd {
namespace {

AlgorithmTraits validated(AlgorithmTraits traits) {
  if (traits.states < 1 || traits.messages < 1 || traits.messages > limits::kMessages) {
    throw std::logic_error("the algorithm's traits need at least one state, and 1 to 8 messages");
  }
  return traits;
}

}  // namespace

// The block that the algorithm is looking at.
class Simulation::Cursor final : public Block {
 public:
  enum class Call { start, send, silent_send, receive, observe };

  explicit Cursor(Simulation& simulation)
      : s_(simulation),
        scratch_(s_.block_, s_.x().width()),
        gradient_(scratch_),
        distances_(s_.block_) {}

  void enter(Call call) { call_ = call; }
  void move_to(Index first, Index count) {
    first_ = first;
    count_ = count;
    published_ = 0;
  }
  void prefetch_next_x() const {
    if (count_ > 1 && first_ + 2 * count_ <= s_.x().count())
      prefetch(s_.x().slice(first_ + count_, count_));
  }
  void require_all_published() const {
    require(published_ == (1U << s_.traits_.messages) - 1,
            "send must publish each of its messages");
  }

 private:
  static void require(bool condition, const char* rule) {
    if (!condition) throw std::logic_error(std::string("the algorithm breaks a rule: ") + rule);
  }
  void require_call(Call call, int message, const char* rule) const {
    require(call_ == call, rule);
    require(message >= 0 && message < s_.traits_.messages,
            "a message's number must be below traits().messages");
  }

  Rows state_rows(int index) override {
    require(index >= 0 && index < s_.traits_.states,
            "a state's number must be below traits().states");
    return s_.states_[index].slice(first_, count_);
  }
  Rows scratch_rows() override { return scratch_.top(count_); }

  ConstRows gradient_rows(ConstRows at) override { return batch_gradient_rows(at, 0); }
  ConstRows batch_gradient_rows(ConstRows at, int batch) override {
    // The counter has no room left for the batch's number, so that changes the key. The gradient at
    // the start has a batch of its own, apart from that of round 0.
    const std::uint64_t seed =
        s_.key_.seed + 0x9E3779B97F4A7C15 * static_cast<std::uint64_t>(batch);
    const RandomKey key = random_key(seed, Purpose::batch, s_.key_.replicate, s_.key_.round,
                                     call_ == Call::start ? 1 : 0);
    Index rows = 0;
    s_.time_sheet_.take_gradients([&] {
      rows = s_.instance_.costs().sampled_gradients(first_, at, key, gradient_.top(count_));
    });
    // How often x is observed depends on the sampling and the checkpoints.
    if (call_ != Call::observe) s_.gradient_rows_ += rows;
    return gradient_.top(count_);
  }

  void publish_rows(int message, ConstRows vectors) override {
    require_call(Call::send, message, "publish belongs in send, in a round that communicates");
    require((published_ & 1U << message) == 0, "a message is published once a round");
    published_ |= 1U << message;
    s_.messenger_.publish(message, first_, vectors);
    if (message != 0 || s_.errors_.rows().width() == 0) return;
    const ConstRows z = s_.messenger_.inbox(0).own(first_, count_);
    kernels().squared_distances(z, vectors.data(), z.width(), distances_.data());
    double* errors = s_.errors_.rows()[first_].data();
    for (Index i = 0; i < count_; ++i) errors[i] += distances_[i];
  }

  ConstRows own_rows(int message) override {
    require_call(Call::receive, message, "own and mixed belong in receive");
    return s_.messenger_.inbox(message).own(first_, count_);
  }
  ConstRows mixed_rows(int message, ConstRows own) override {
    require_call(Call::receive, message, "own and mixed belong in receive");
    return s_.messenger_.inbox(message).mixed(first_, own);
  }
  void add_rows(int message, Term term, double factor, Rows target) override {
    require_call(Call::receive, message, "add_own, add_mixed and add_pull belong in receive");
    Inbox& inbox = s_.messenger_.inbox(message);
    inbox.is_sparse() ? inbox.add(first_, term, factor, target)
                      : Block::add_rows(message, term, factor, target);
  }
  ConstRows preview_rows(int message, ConstRows vectors) override {
    require_call(Call::observe, message, "preview belongs in observe");
    return s_.messenger_.preview(message, first_, vectors);
  }

  Simulation& s_;
  Matrix scratch_;
  Matrix gradient_;
  Vector distances_;
  Call call_ = Call::start;
  Index first_ = 0;
  Index count_ = 0;
  unsigned published_ = 0;
};

Simulation::Simulation(Team& team, const RunSpec& spec, Instance& instance)
    : team_(team),
      spec_(spec),
      instance_(instance),
      algorithm_(spec.algorithm.make()),
      traits_(validated(algorithm_->traits())),
      block_(block_size(instance.dimension())),
      errors_(instance.shard().size(), spec.schedule.make()->traits().listens ? 1 : 0),
      control_bytes_(counters_.declare("control_bytes",
                                       "Bytes handed to collectives for the schedule and the "
                                       "statistics so far, over all ranks")),
      gradient_rows_(
          counters_.declare("gradient_rows", "Rows whose gradient the agents have taken so far")),
      messenger_(team, instance.shard(), spec.quantizer.make(), spec.codec, instance.dimension(),
                 traits_.messages, counters_) {
  for (int k = 0; k < traits_.states; ++k)
    states_.emplace_back(instance.shard().size(), instance.dimension());
  cursor_ = std::make_unique<Cursor>(*this);
}

Simulation::~Simulation() = default;

template <class Visit>
void Simulation::for_each_block(Index first, Index end, Visit visit) {
  constexpr Index kBlocksBetweenPolls = 64;
  for (Index blocks = 1; first < end; first += block_, ++blocks) {
    cursor_->move_to(first, std::min(block_, end - first));
    visit();
    if (blocks % kBlocksBetweenPolls == 0) messenger_.exchange().progress();
  }
}

template <class Work>
void Simulation::unless_failed(Work work) {
  if (failure_) return;
  try {
    work();
  } catch (...) {
    shareable(std::current_exception());  // throws on what cannot wait
    failure_ = std::current_exception();
  }
}

void Simulation::throw_failure() {
  team_.together([&] {
    if (failure_) std::rethrow_exception(failure_);
  });
}

void Simulation::start(Index replicate) {
  key_ = {.seed = spec_.seed, .replicate = replicate};
  messenger_.reset();
  for (Matrix& state : states_) std::fill(state.rows().begin(), state.rows().end(), 0.0);
  std::fill(errors_.rows().begin(), errors_.rows().end(), 0.0);
  instance_.fill_start(spec_, states_.front().rows());
  cursor_->enter(Cursor::Call::start);
  for_each_block(0, x().count(), [&] { algorithm_->start(*cursor_); });
}

void Simulation::send(Index first, Index end, const Step& step) {
  cursor_->enter(Cursor::Call::send);
  unless_failed([&] {
    for_each_block(first, end, [&] {
      algorithm_->send(*cursor_, step);
      cursor_->require_all_published();
      cursor_->prefetch_next_x();
    });
  });
  time_sheet_.charge(TimeSheet::kSend);
}

void Simulation::receive(Index first, Index end, const Step& step) {
  cursor_->enter(Cursor::Call::receive);
  unless_failed([&] { for_each_block(first, end, [&] { algorithm_->receive(*cursor_, step); }); });
  time_sheet_.charge(TimeSheet::kUpdate);
}

// The boundary agents send first and receive last, so the interior's work overlaps the transfer.
void Simulation::run_round(Step step, double stepsize_ratio) {
  step.shared_key = random_key(key_.seed, Purpose::shared_round, key_.replicate, step.round);
  key_.round = step.round;
  key_.stepsize_ratio = stepsize_ratio;
  messenger_.begin(key_);
  time_sheet_.begin_round();
  const Index size = x().count();
  if (!algorithm_->communicates(step)) {
    cursor_->enter(Cursor::Call::silent_send);
    unless_failed([&] { for_each_block(0, size, [&] { algorithm_->send(*cursor_, step); }); });
    return time_sheet_.charge(TimeSheet::kUpdate);
  }
  const Index whole =
      x().width() <= kShortRow ? kGroup : 1;  // blocks of short rows start at a group
  const Index boundary = std::min(size, (instance_.shard().boundary + whole - 1) / whole * whole);
  if (boundary > 0) {
    messenger_.exchange().post_receives();
    send(0, boundary, step);
    failure_ ? messenger_.dispatch_nothing() : messenger_.dispatch();
    time_sheet_.charge(TimeSheet::kPack);
  }
  if (boundary < size) {
    send(boundary, size, step);
    receive(boundary, size, step);
  }
  if (boundary > 0) {
    messenger_.exchange().wait();
    time_sheet_.charge(TimeSheet::kWait);
    unless_failed([&] { messenger_.unpack(); });
    time_sheet_.charge(TimeSheet::kUnpack);
    receive(0, boundary, step);
  }
}

bool Simulation::observe(std::int64_t round, double stepsize_ratio) {
  key_.round = round;
  key_.stepsize_ratio = stepsize_ratio;
  messenger_.begin(key_);
  cursor_->enter(Cursor::Call::observe);
  unless_failed([&] { for_each_block(0, x().count(), [&] { algorithm_->observe(*cursor_); }); });
  enum Finding : std::int64_t { kInRange, kOutOfRange, kFailed };
  const bool in_range = first_overflow() == kNoRound &&
                        kernels().all_within(x().data(), x().size(), limits::kMagnitude);
  std::int64_t worst = failure_ ? kFailed : in_range ? kInRange : kOutOfRange;
  team_.max(std::span(&worst, 1));
  if (worst == kFailed) throw_failure();
  return worst == kInRange;
}

void Simulation::measure_gradient_errors(std::int64_t round, Rows errors) {
  constexpr int kDraws = 4;
  Matrix exact(block_, x().width());
  Matrix sampled = exact;
  std::fill(errors.begin(), errors.end(), 0.0);
  for (Index first = 0; first < x().count(); first += block_) {
    const ConstRows points = x().slice(first, std::min(block_, x().count() - first));
    instance_.costs().gradients(first, points, exact.top(points.count()));
    for (int draw = 0; draw < kDraws; ++draw) {
      const RandomKey key = random_key(spec_.seed, Purpose::batch, key_.replicate, round, 2 + draw);
      instance_.costs().sampled_gradients(first, points, key, sampled.top(points.count()));
      for (Index i = 0; i < points.count(); ++i)
        errors[first + i][0] += squared_distance(exact.rows()[i], sampled.rows()[i]) / kDraws;
    }
  }
}

std::vector<AgentState> Simulation::agent_states() {
  std::vector<AgentState> all{
      {"x", "Each agent's state after the last round done", states_.front().rows()}};
  for (int k = 1; k < traits_.states; ++k)
    all.push_back(
        {fmt::format("state_{}", k), "One of the algorithm's own states", states_[k].rows()});
  for (int m = 0; m < traits_.messages; ++m)
    all.push_back({fmt::format("levels_{}", m), "The levels of each agent's last message",
                   messenger_.memory(m)});
  all.push_back(
      {"quantization_error", "Each agent's sum of |Q(v) - v|^2 in this stage", errors_.rows()});
  std::erase_if(all, [](const AgentState& state) { return state.rows.width() == 0; });
  return all;
}

}  // namespace qdgd
