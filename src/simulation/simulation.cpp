#include "simulation/simulation.hpp"

#include <algorithm>

#include "base/limits.hpp"
#include "kernels/kernels.hpp"
#include "simulation/theory_inputs.hpp"

namespace qdgd {
namespace {

Index agents_a_block(const RunSpec& spec, const AlgorithmTraits& traits, const Instance& instance) {
  const Index dimension = instance.dimension();
  const bool large = traits.large_blocks || spec.problem.traits.large_blocks ||
                     spec.quantizer_traits(dimension).large_blocks;
  if (large) return large_block_size(dimension);
  // Short rows that stay in cache gain from fewer calls. From memory, a longer block's prefetches
  // come in bursts that stall.
  constexpr Index kCachedNumbers = 1 << 18;
  const bool cached =
      dimension <= kShortRow && instance.shard().size() * dimension <= kCachedNumbers;
  return (cached ? 2 : 1) * block_size(dimension);
}

std::vector<std::pair<Index, Index>> order_of_readiness(const Shard& shard) {
  std::vector<std::pair<Index, Index>> ready;
  for (Index slot = shard.boundary; slot < shard.size(); ++slot) {
    Index last = slot;
    for (Index link = shard.offsets[slot]; link < shard.offsets[slot + 1]; ++link)
      last = std::max<Index>(last, shard.neighbours[link]);
    ready.emplace_back(last, slot);
  }
  std::sort(ready.begin(), ready.end());
  return ready;
}

}  // namespace

Simulation::Simulation(Team& team, const RunSpec& spec, Instance& instance, Index block)
    : team_(team),
      spec_(spec),
      instance_(instance),
      algorithm_(spec.algorithm.make()),
      traits_(spec.algorithm.traits),
      block_(block > 0 ? block : agents_a_block(spec, traits_, instance)),
      states_(traits_, instance.shard(), instance.dimension()),
      errors_(instance.shard().size(), spec.schedule.traits.listens ? 1 : 0),
      control_bytes_(counters_.declare("control_bytes")),
      gradient_rows_(counters_.declare("gradient_rows")),
      messenger_(team, spec, instance.shard(), instance.agents(), instance.dimension(), block_,
                 counters_),
      cursor_({traits_, instance.shard(), key_, instance.costs(), states_, messenger_,
               errors_.rows(), time_sheet_, gradient_rows_},
              block_) {
  constexpr Index kLongVector = 4096;
  const Shard& shard = instance.shard();
  if (block_ == 1 && instance.dimension() >= kLongVector) ready_ = order_of_readiness(shard);
  if (!traits_.chooses_links) return;
  for (Index slot = 0; slot < shard.size(); ++slot)
    senders_.resize(shard.offsets[slot + 1], shard.ids[slot]);
  for (const Index neighbour : shard.neighbours) senders_.push_back(shard.id(neighbour));
  receivers_ = senders_;
  std::rotate(receivers_.begin(), receivers_.begin() + std::ssize(shard.neighbours),
              receivers_.end());
}

template <class Visit>
void Simulation::for_each_block(Index first, Index end, Visit visit) {
  constexpr Index kBlocksBetweenPolls = 64;
  for (Index blocks = 1; first < end; first += block_, ++blocks) {
    const Index count = std::min(block_, end - first);
    cursor_.move_to(first, count);
    visit(first, count);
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
  states_.clear();
  errors_.clear();
  instance_.costs().set_round(0);
  instance_.fill_start(spec_, states_.vector(0));
  cursor_.enter(Call::start);
  for_each_block(0, x().count(), [&](Index, Index) { algorithm_->start(cursor_); });
}

template <class Visit>
void Simulation::call_awake(Call call, Index first, Index end, Visit visit) {
  const Sleep* sleep = messenger_.sleep();
  cursor_.enter(call);
  unless_failed([&] {
    for_each_block(first, end, [&](Index slot, Index count) {
      if (sleep == nullptr) return visit(slot, count);
      const std::span<const std::uint32_t> sleepers = sleep->sleepers(slot, count);
      states_.set_aside(sleepers);
      visit(slot, count);
      states_.put_back(sleepers);
    });
  });
  time_sheet_.charge(call == Call::send ? TimeSheet::kSend : TimeSheet::kUpdate);
}

void Simulation::send(Index first, Index end, const Step& step) {
  call_awake(Call::send, first, end, [&](Index, Index) {
    algorithm_->send(cursor_, step);
    messenger_.note_published(cursor_.published());
    cursor_.prefetch_next_x();
  });
}

void Simulation::receive(Index first, Index end, const Step& step) {
  call_awake(Call::receive, first, end, [&](Index slot, Index count) {
    messenger_.ready_to_mix(slot, count);
    algorithm_->receive(cursor_, step);
  });
}

void Simulation::run_round(Step step, double stepsize_ratio) {
  step.shared_key = random_key(key_.seed, Purpose::shared_round, key_.replicate, step.round);
  key_.round = step.round;
  instance_.costs().set_round(step.round);
  key_.stepsize_ratio = stepsize_ratio;
  time_sheet_.begin_round();
  for (step.exchange = 0; step.exchange < traits_.exchanges; ++step.exchange) {
    const bool communicates = algorithm_->communicates(step);
    if (communicates && traits_.chooses_links) ask_who_talks(step);
    cursor_.enter_exchange(step.exchange);
    messenger_.begin_exchange(key_, step.exchange, communicates, talks_);
    if (communicates) {
      exchange_and_update(step);
    } else {
      call_awake(Call::silent_send, 0, x().count(),
                 [&](Index, Index) { algorithm_->send(cursor_, step); });
    }
    messenger_.end_exchange(cursor_.take_steps());
  }
  cursor_.enter_exchange(0);
}

void Simulation::ask_who_talks(const Step& step) {
  talks_.assign(senders_.size(), 1);
  unless_failed([&] { algorithm_->talks(step, senders_, receivers_, talks_); });
}

// An agent with long vectors receives as soon as it can, while its states are still in the cache.
void Simulation::update_interior(Index first, const Step& step) {
  if (ready_.empty()) {
    send(first, x().count(), step);
    return receive(first, x().count(), step);
  }
  for (const auto& [last, slot] : ready_) {
    if (first <= last) send(std::exchange(first, last + 1), last + 1, step);
    receive(slot, slot + 1, step);
    messenger_.exchange().progress();
  }
}

// An exchange is ordered so that work overlaps the transfer between ranks:
//   1. the receives are posted, and the boundary agents send, which hands their bytes to MPI;
//   2. the interior agents send, and then receive, while those bytes travel;
//   3. the other ranks' bytes are awaited and decoded, and the boundary agents receive.
// The invariant is that an agent receives only once all its neighbours have sent. An interior
// agent's neighbours are all on this rank, so for it that holds after step 2's sends. Receiving
// changes states and never this round's messages, so the order cannot change a result.
void Simulation::exchange_and_update(const Step& step) {
  const Index size = x().count();
  // The kernels take short rows in groups, so the boundary is rounded up to a whole group.
  const Index whole = x().width() <= kShortRow ? kGroup : 1;
  const Index boundary = std::min(size, (instance_.shard().boundary + whole - 1) / whole * whole);
  if (boundary > 0) {
    messenger_.exchange().post_receives();
    send(0, boundary, step);
    failure_ ? messenger_.dispatch_nothing() : messenger_.dispatch();
    time_sheet_.charge(TimeSheet::kPack);
  }
  if (boundary < size) update_interior(boundary, step);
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
  instance_.costs().set_round(round);
  key_.stepsize_ratio = stepsize_ratio;
  cursor_.enter(Call::observe);
  unless_failed(
      [&] { for_each_block(0, x().count(), [&](Index, Index) { algorithm_->observe(cursor_); }); });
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

std::vector<SavedRows> Simulation::saved_rows() {
  std::vector<SavedRows> all;
  states_.list_saved(all);
  messenger_.list_saved(all);
  all.push_back({"quantization_error", "Each agent's sum of |Q(v) - v|^2 in this stage",
                 access_to(errors_.rows())});
  std::erase_if(all, [](const SavedRows& saved) { return saved.rows.width == 0; });
  return all;
}

}  // namespace qdgd
