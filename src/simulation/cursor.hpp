#pragma once

#include <memory>

#include "messaging/messenger.hpp"
#include "problem/costs.hpp"
#include "simulation/agent_states.hpp"
#include "simulation/time_sheet.hpp"

namespace qdgd {

enum class Call { start, send, silent_send, receive, observe };

// Rows whose number and width follow the call.
class Room {
 public:
  Rows take(Index count, Index width) {
    if (count * width > std::ssize(numbers_)) numbers_.resize(count * width);
    return {numbers_.data(), count, width};
  }

 private:
  Buffer<double> numbers_;
};

// What an algorithm's calls act on.
struct Workspace {
  const AlgorithmTraits& traits;
  const Shard& shard;
  const RoundKey& key;
  Costs& costs;
  AgentStates& states;
  Messenger& messenger;
  Rows errors;  // each agent's sum of |Q(v) - v|^2; it has no width unless the schedule listens
  TimeSheet& time_sheet;
  std::uint64_t& gradient_rows;
};

// Which call the algorithm is in and for which slots, and the rules that it must keep there.
struct Position {
  Call call = Call::start;
  Index first = 0;
  Index count = 0;
  unsigned published = 0;  // a bit for each message: the vectors, the scalars, then the links'

  static void require(bool condition, const char* rule);
  // `number` is among the `size` things that a field of the traits, called `name`, asks for.
  static void require_number(int number, int size, const char* name) {
    if (number < 0 || number >= size) refuse_number(number, name);
  }
  [[noreturn]] static void refuse_number(int number, const char* name);
  void require_receive() const {
    require(call == Call::receive, "what was sent can be read only in receive");
  }
  void note_published(int bit);
  void require_readable(const Messenger& messenger, int message) const {
    require_receive();
    require(messenger.is_published(message),
            "only what was published in this exchange can be read");
  }
  static void require_shape(ConstRows given, Index rows, Index width) {
    require(given.count() == rows && given.width() == width,
            "what is published or mixed has a row for each sender, as wide as its message");
  }
};

// The block that the algorithm is looking at.
class Cursor final : public Block {
 public:
  Cursor(const Workspace& workspace, Index block);
  ~Cursor() override;

  void enter(Call call) { at_.call = call; }
  void move_to(Index first, Index count) { at_ = {at_.call, first, count}; }
  void prefetch_next_x() const;
  // The set of messages, after `send`.
  unsigned published() const;
  void enter_exchange(int exchange) { exchange_ = exchange; }
  // How many gradients an agent has taken in its rounds since the last call.
  Index take_steps() { return std::exchange(steps_, 0); }

  ConstField full_gradient(const Field& at) override { return gradient_on(at, {}); }
  ConstField gradient_on(const Field& at, std::span<const Index> rows) override;
  Index row_count(Index i) const override;
  ConstField value(const Field& at) override;
  std::span<const AgentId> ids() const override {
    return std::span(on_.shard.ids).subspan(at_.first, at_.count);
  }
  Index agent_count() const override { return on_.costs.all_agents(); }
  Random random(Index i) const override {
    return {key_of(Purpose::agent_round, exchange_), ids()[i]};
  }
  Field scalar(int index) override;
  void publish_scalar(int message, const Field& numbers) override;
  ConstField mixed_scalar(int message) override;
  Links& links() override;

 private:
  Rows state_rows(int index) override;
  Rows scratch_rows() override { return scratch_of(at_.count, gradient_.rows().width()); }
  Rows scratch_of(Index rows, Index width) override { return scratch_.take(rows, width); }
  ConstRows gradient_rows(ConstRows at) override { return batch_gradient_rows(at, 0); }
  ConstRows batch_gradient_rows(ConstRows at, int batch) override;
  void publish_rows(int message, ConstRows vectors) override;
  ConstRows own_rows(int message) override;
  ConstRows mixed_rows(int message, ConstRows own) override;
  void add_rows(int message, Term term, double factor, Rows target) override;
  void prox_rows(Rows vectors, double t) override;
  ConstRows preview_rows(int message, ConstRows vectors) override;

  void require_mixable(int message) const;
  bool is_asleep(Index i) const;
  RandomKey key_of(Purpose purpose, int batch) const;
  ConstRows points(const Field& at) const;
  template <class RowsOf>
  void count_pass(Index rows, RowsOf rows_of);

  Workspace on_;
  Position at_;
  const Sleep* sleep_;  // null if no agent ever sleeps
  Room scratch_;
  Matrix gradient_;
  Matrix full_gradient_;  // these two are empty until they are asked for
  Matrix chosen_gradient_;
  Matrix value_;
  std::vector<Matrix>
      mixed_;  // the last Wz that was asked for, of each vector and then each scalar
  std::vector<double> distances_;
  std::unique_ptr<Links> links_;
  Index steps_ = 0;
  int exchange_ = 0;
};

// The links of whichever block `position` is at.
std::unique_ptr<Links> make_link_cursor(const Workspace& workspace, Position& position);

}  // namespace qdgd
