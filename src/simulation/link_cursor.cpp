#include <algorithm>

#include "simulation/cursor.hpp"

namespace qdgd {
namespace {

Field field_of(Rows rows) { return {rows.data(), rows.count(), rows.width()}; }
ConstField result_of(Rows rows) { return {rows.data(), rows.count(), rows.width()}; }

class LinkCursor final : public Links {
 public:
  LinkCursor(const Workspace& workspace, Position& position)
      : on_(workspace),
        at_(position),
        shard_(workspace.shard),
        fates_(workspace.messenger.fates()),
        sent_(workspace.traits.link_messages),
        received_(sent_.size()),
        heard_(workspace.traits.messages) {}

  std::span<const Index> offsets() override {
    offsets_.resize(at_.count + 1);
    for (Index i = 0; i <= at_.count; ++i) offsets_[i] = shard_.offsets[at_.first + i] - first();
    return offsets_;
  }
  std::span<const AgentId> agents() override {
    agents_.resize(count());
    for_each_link([&](Index i, Index row) { agents_[row] = shard_.ids[at_.first + i]; });
    return agents_;
  }
  std::span<const AgentId> neighbours() override {
    neighbours_.resize(count());
    for (Index row = 0; row < count(); ++row)
      neighbours_[row] = shard_.id(shard_.neighbours[first() + row]);
    return neighbours_;
  }
  ConstField degrees() override {
    const Rows degrees = degrees_.take(at_.count, 1);
    for (Index i = 0; i < at_.count; ++i) degrees[i][0] = degree(i);
    return result_of(degrees);
  }
  ConstField weights() override {
    if (fates_ == nullptr) return {shard_.weights.data() + first(), count(), 1};
    return in_turn(weights_, [](const Turn& turn, Index k) { return turn.weight(k); });
  }
  ConstField outgoing() override {
    if (fates_ != nullptr)
      return in_turn(outgoing_, [](const Turn& turn, Index k) { return turn.sends(k) ? 1 : 0; });
    const Rows ones = outgoing_.take(count(), 1);
    std::fill(ones.begin(), ones.end(), 1.0);
    return result_of(ones);
  }
  ConstField own_weights() override {
    const double* all = fates_ == nullptr ? shard_.own_weights.data()
                                          : on_.messenger.turn_of(on_.key).entries().own_weights;
    return {all + at_.first, at_.count, 1};
  }

  Field state(int index) override {
    Position::require_number(index, on_.traits.link_states, "link_states");
    return field_of(on_.states.of_links(index).slice(first(), count()));
  }
  ConstField repeated(const Field& by_agent) override {
    Position::require(by_agent.rows() == at_.count, "repeated takes a row for each agent");
    const ConstRows from(by_agent.data(), at_.count, by_agent.cols());
    const Rows rows = repeated_.take(count(), from.width());
    for_each_link(
        [&](Index i, Index row) { std::copy(from[i].begin(), from[i].end(), rows[row].begin()); });
    return result_of(rows);
  }
  ConstField sums(const Field& by_link) override {
    Position::require(by_link.rows() == count(), "sums takes a row for each link");
    Field sums = field_of(sums_.take(at_.count, by_link.cols()));
    sums.setZero();
    for_each_link([&](Index i, Index row) { sums.row(i) += by_link.row(row); });
    return {sums.data(), sums.rows(), sums.cols()};
  }

  ConstField sent(int message) override {
    LinkMessages& messages = readable(message);
    const Rows z = sent_[message].take(count(), width(message));
    messages.copy_sent(message, first(), z);
    return result_of(z);
  }
  ConstField received(int message) override {
    LinkMessages& messages = readable(message);
    const Rows z = received_[message].take(count(), width(message));
    messages.copy_received(message, first(), z);
    return result_of(z);
  }
  // Without messages on the links nothing is acknowledged, and a sender could not know.
  ConstField acknowledged() override {
    at_.require_receive();
    Position::require_number(0, on_.traits.link_messages, "link_messages");
    const Rows column = acknowledged_.take(count(), 1);
    for (Index row = 0; row < count(); ++row)
      column[row][0] = fates_->has(first() + row, kDelivered) ? 1 : 0;
    return result_of(column);
  }
  ConstField arrived() override {
    at_.require_receive();
    const Rows column = arrived_.take(count(), 1);
    on_.messenger.copy_arrivals(at_.first, at_.count, column);
    return result_of(column);
  }
  ConstField heard(int message) override {
    Position::require_number(message, on_.traits.messages, "messages");
    at_.require_readable(on_.messenger, message);
    const Rows z = heard_[message].take(count(), on_.messenger.width(message));
    on_.messenger.copy_heard(message, at_.first, {arrived().data(), count(), 1}, z);
    return result_of(z);
  }

 private:
  Index first() const { return shard_.offsets[at_.first]; }
  Index count() const { return shard_.offsets[at_.first + at_.count] - first(); }
  double degree(Index i) const {
    return static_cast<double>(shard_.offsets[at_.first + i + 1] - shard_.offsets[at_.first + i]);
  }
  // Calls visit(agent, row), both counted within the block.
  template <class Visit>
  void for_each_link(Visit visit) const {
    const Index* offsets = &shard_.offsets[at_.first];
    for (Index i = 0; i < at_.count; ++i) {
      for (Index link = offsets[i]; link < offsets[i + 1]; ++link) visit(i, link - offsets[0]);
    }
  }

  // A column of value(turn, entry) for the links in this round's graph, and 0 for the others.
  template <class Value>
  ConstField in_turn(Room& room, Value value) const {
    const Rows column = room.take(count(), 1);
    std::fill(column.begin(), column.end(), 0.0);
    const Turn& turn = on_.messenger.turn_of(on_.key);
    for (Index k = turn.first(at_.first); k < turn.first(at_.first + at_.count); ++k)
      column[turn.link(k) - first()][0] = value(turn, k);
    return result_of(column);
  }

  // Among all the messages.
  int number_of(int message) const {
    Position::require_number(message, on_.traits.link_messages, "link_messages");
    return on_.traits.messages + on_.traits.scalar_messages + message;
  }
  Index width(int message) const { return on_.messenger.width(number_of(message)); }
  LinkMessages& readable(int message) const {
    at_.require_readable(on_.messenger, number_of(message));
    return *on_.messenger.link_messages();
  }

  Field scratch() override { return scratch_of(count(), on_.states.x().width()); }
  Field scratch_of(Index rows, Index width) override {
    return field_of(scratch_.take(rows, width));
  }
  void publish_rows(int message, ConstRows vectors) override {
    Position::require_shape(vectors, count(), width(message));
    at_.note_published(number_of(message));
    on_.messenger.publish_on_links(message, first(), vectors);
    if (message == 0 && on_.traits.messages == 0 && on_.errors.width() > 0) add_errors(vectors);
  }
  // An agent's error is the mean over its links. A message that is lost adds none.
  void add_errors(ConstRows vectors) {
    Stream& stream = *on_.messenger.link_messages()->streams().front();
    for_each_link([&](Index i, Index row) {
      if (!fates_->has(first() + row, kDelivered)) return;
      double error = 0;
      kernels().squared_distances(stream.values(first() + row, 1), vectors[row].data(), 0, &error);
      on_.errors[at_.first + i][0] += error / degree(i);
    });
  }

  const Workspace& on_;
  Position& at_;
  const Shard& shard_;
  const Fates* fates_;  // null if every link carries every message

  std::vector<Index> offsets_;
  std::vector<AgentId> agents_;
  std::vector<AgentId> neighbours_;
  Room degrees_;
  Room weights_;
  Room outgoing_;
  Room repeated_;
  Room sums_;
  Room acknowledged_;
  Room arrived_;
  Room scratch_;
  std::vector<Room> sent_;
  std::vector<Room> received_;
  std::vector<Room> heard_;
};

}  // namespace

std::unique_ptr<Links> make_link_cursor(const Workspace& workspace, Position& position) {
  return std::make_unique<LinkCursor>(workspace, position);
}

}  // namespace qdgd
