#include "simulation/cursor.hpp"

#include "config/messages.hpp"

#include <fmt/format.h>

namespace qdgd {

constexpr const char* kPointRule = "a point has a row like x for each agent";

void Position::require(bool condition, const char* rule) {
  if (!condition) throw std::logic_error(std::string("the algorithm breaks a rule: ") + rule);
}

void Position::refuse_number(int number, const char* name) {
  throw std::logic_error(fmt::format(
      "the algorithm breaks a rule: it asks for number {}, which must be below traits().{}", number,
      name));
}

void Position::note_published(int bit) {
  require(call == Call::send, "publish belongs in send, in a round that communicates");
  require((published & 1U << bit) == 0, "a message is published once in an exchange");
  published |= 1U << bit;
}

Cursor::Cursor(const Workspace& workspace, Index block)
    : on_(workspace),
      sleep_(on_.messenger.sleep()),
      gradient_(block, on_.states.x().width()),
      value_(block, 1),
      distances_(block) {
  for (int message = 0; message < on_.traits.messages + on_.traits.scalar_messages; ++message)
    mixed_.emplace_back(block, on_.messenger.width(message));
}

Cursor::~Cursor() = default;

void Cursor::prefetch_next_x() const {
  const ConstRows x = on_.states.x();
  if (at_.count > 1 && at_.first + 2 * at_.count <= x.count())
    prefetch(x.slice(at_.first + at_.count, at_.count));
}

unsigned Cursor::published() const {
  const int all = on_.traits.messages + on_.traits.scalar_messages + on_.traits.link_messages;
  Position::require(at_.published == (1U << all) - 1 || may_leave_messages_out(on_.traits),
                    "send must publish each of its messages");
  Position::require(at_.published != 0,
                    "send must publish a message, unless `communicates` is false");
  return at_.published;
}

bool Cursor::is_asleep(Index i) const {
  return sleep_ != nullptr && at_.call != Call::start && !sleep_->is_awake(at_.first + i);
}

Rows Cursor::state_rows(int index) {
  Position::require_number(index, on_.traits.states, "states");
  return on_.states.vector(index).slice(at_.first, at_.count);
}

// The start has draws of its own, apart from those of round 0.
RandomKey Cursor::key_of(Purpose purpose, int batch) const {
  return random_key(nth_seed(on_.key.seed, batch), purpose, on_.key.replicate, on_.key.round,
                    at_.call == Call::start ? 1 : 0);
}

ConstRows Cursor::points(const Field& at) const {
  Position::require(at.rows() == at_.count && at.cols() == on_.costs.dimension(), kPointRule);
  return {at.data(), at.rows(), at.cols()};
}

// Of a pass over `rows` rows, of which agent i of the block has rows_of(i).
template <class RowsOf>
void Cursor::count_pass(Index rows, RowsOf rows_of) {
  // How often x is observed depends on the sampling and the checkpoints.
  if (at_.call == Call::observe) return;
  if (sleep_ != nullptr && at_.call != Call::start) {
    for (const Index slot : sleep_->sleepers(at_.first, at_.count))
      rows -= rows_of(slot - at_.first);
  }
  on_.gradient_rows += rows;
  if (at_.first == 0 && at_.call != Call::start) ++steps_;
}

ConstRows Cursor::batch_gradient_rows(ConstRows at, int batch) {
  Position::require(at.count() == at_.count && at.width() == on_.costs.dimension(), kPointRule);
  const RandomKey key = key_of(Purpose::batch, batch);
  const Rows gradients = gradient_.top(at_.count);
  std::array<Upcoming, 2> upcoming;
  for (int k = 1; at_.count == 1 && k < std::min(on_.traits.states, 3); ++k)
    upcoming[k - 1] = state_rows(k)[0];
  Index rows = 0;
  on_.time_sheet.take_gradients(
      [&] { rows = on_.costs.sampled_gradients(at_.first, at, key, gradients, upcoming); });
  count_pass(rows, [&](Index i) { return on_.costs.sampled_rows(at_.first + i); });
  return gradients;
}

ConstField Cursor::gradient_on(const Field& at, std::span<const Index> rows) {
  const Index each = std::ssize(rows) / at_.count;
  Position::require(each * at_.count == std::ssize(rows),
                    "each agent has equally many chosen rows");
  for (Index k = 0; k < std::ssize(rows); ++k)
    Position::require(rows[k] >= 0 && rows[k] < row_count(k / each),
                      "a chosen row is from 0, and below the agent's row count");
  const bool takes_all = each == 0 || !on_.costs.spec().sums_over_rows();
  const auto rows_of = [&](Index i) { return takes_all ? on_.costs.rows(at_.first + i) : each; };
  Matrix& room = each == 0 ? full_gradient_ : chosen_gradient_;
  if (room.rows().count() == 0) room = gradient_;
  on_.time_sheet.take_gradients([&] {
    on_.costs.chosen_gradients(at_.first, points(at), rows,
                               key_of(Purpose::batch, each == 0 ? -1 : -2), room.top(at_.count));
  });
  Index total = 0;
  for (Index i = 0; i < at_.count; ++i) total += rows_of(i);
  count_pass(total, rows_of);
  return {room.rows().data(), at.rows(), at.cols()};
}

Index Cursor::row_count(Index i) const {
  return on_.costs.spec().sums_over_rows() ? on_.costs.rows(at_.first + i) : 1;
}

ConstField Cursor::value(const Field& at) {
  const std::span<double> values(value_.rows().data(), at_.count);
  on_.time_sheet.take_gradients(
      [&] { on_.costs.sampled_values(at_.first, points(at), key_of(Purpose::batch, 0), values); });
  const auto rows_of = [&](Index i) { return on_.costs.sampled_rows(at_.first + i); };
  Index total = 0;
  for (Index i = 0; i < at_.count; ++i) total += rows_of(i);
  count_pass(total, rows_of);
  return {values.data(), at_.count, 1};
}

void Cursor::prox_rows(Rows vectors, double t) {
  if (!on_.costs.spec().has_prox()) return;
  Position::require(t >= 0, "a proximal step's t is at least 0");
  Position::require(vectors.width() == on_.costs.dimension(), kPointRule);
  on_.costs.prox(vectors, t);
}

void Cursor::publish_rows(int message, ConstRows vectors) {
  Position::require_number(message, on_.traits.messages, "messages");
  Position::require_shape(vectors, at_.count, on_.messenger.width(message));
  at_.note_published(message);
  on_.messenger.publish(message, at_.first, vectors);
  if (message != 0 || on_.errors.width() == 0) return;
  const ConstRows z = on_.messenger.stream(0).values(at_.first, at_.count);
  kernels().squared_distances(z, vectors.data(), z.width(), distances_.data());
  double* errors = on_.errors[at_.first].data();
  for (Index i = 0; i < at_.count; ++i) errors[i] += is_asleep(i) ? 0 : distances_[i];
}

void Cursor::require_mixable(int message) const {
  Position::require_number(message, on_.traits.messages, "messages");
  at_.require_readable(on_.messenger, message);
}

ConstRows Cursor::own_rows(int message) {
  require_mixable(message);
  return on_.messenger.stream(message).values(at_.first, at_.count);
}

ConstRows Cursor::mixed_rows(int message, ConstRows own) {
  require_mixable(message);
  Position::require_shape(own, at_.count, on_.messenger.width(message));
  const Rows sums = mixed_[message].top(at_.count);
  on_.messenger.mix(message, own, sums);
  return sums;
}

// Wz goes to the scratch rows, since the algorithm may still hold what `mixed` gave it.
void Cursor::add_rows(int message, Term term, double factor, Rows target) {
  require_mixable(message);
  Position::require_shape(target, at_.count, on_.messenger.width(message));
  if (on_.messenger.add(message, at_.first, term, factor, target)) return;
  Field sum(target.data(), target.count(), target.width());
  const ConstField z = own(message);
  const Rows room = scratch_of(z.rows(), z.cols());
  if (term != Term::own) on_.messenger.mix(message, {z.data(), z.rows(), z.cols()}, room);
  const ConstField mixed(room.data(), z.rows(), z.cols());
  if (term == Term::own) sum += factor * z;
  if (term == Term::mixed) sum += factor * mixed;
  if (term == Term::pull) sum += factor * (mixed - z);
}

ConstRows Cursor::preview_rows(int message, ConstRows vectors) {
  Position::require(at_.call == Call::observe, "preview belongs in observe");
  Position::require_number(message, on_.traits.messages, "messages");
  Position::require_shape(vectors, at_.count, on_.messenger.width(message));
  return on_.messenger.stream(message).preview(on_.key, at_.first, vectors);
}

Field Cursor::scalar(int index) {
  Position::require_number(index, on_.traits.scalars, "scalars");
  return {on_.states.scalar(index)[at_.first].data(), at_.count, 1};
}

void Cursor::publish_scalar(int message, const Field& numbers) {
  Position::require_number(message, on_.traits.scalar_messages, "scalar_messages");
  Position::require(numbers.rows() == at_.count && numbers.cols() == 1,
                    "a scalar message is one number for each agent");
  at_.note_published(on_.traits.messages + message);
  on_.messenger.publish(on_.traits.messages + message, at_.first, {numbers.data(), at_.count, 1});
}

ConstField Cursor::mixed_scalar(int message) {
  Position::require_number(message, on_.traits.scalar_messages, "scalar_messages");
  const int number = on_.traits.messages + message;
  at_.require_readable(on_.messenger, number);
  const ConstRows own = on_.messenger.stream(number).values(at_.first, at_.count);
  on_.messenger.mix(number, own, mixed_[number].top(at_.count));
  return {mixed_[number].rows().data(), at_.count, 1};
}

Links& Cursor::links() {
  if (!links_) links_ = make_link_cursor(on_, at_);
  return *links_;
}

}  // namespace qdgd
