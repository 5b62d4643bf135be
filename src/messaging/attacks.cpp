#include "messaging/attacks.hpp"

#include <algorithm>

namespace qdgd {
namespace {

struct Attacker {
  Index row;
  AgentId id;
  const AgentSet* set;
};

class AttackedStream final : public Stream {
 public:
  AttackedStream(std::unique_ptr<Stream> inner, const StreamShape& shape, int vector,
                 std::vector<Attacker> attackers)
      : inner_(std::move(inner)),
        vector_(vector),
        attackers_(std::move(attackers)),
        honest_(std::ssize(attackers_), shape.dimension),
        forged_(shape.block, shape.dimension),
        own_(shape.block, shape.dimension) {}

  // An attacker's own z is what it would have sent, with the same random numbers.
  std::int64_t publish(const RoundKey& key, Index first, ConstRows vectors,
                       std::int64_t* lengths) override {
    const auto [begin, end] = among(first, vectors.count());
    if (begin == end) return inner_->publish(key, first, vectors, lengths);
    const Rows forged = forged_.top(vectors.count());
    std::copy(vectors.begin(), vectors.end(), forged.begin());
    for (Index k = begin; k < end; ++k) {
      const Index i = attackers_[k].row - first;
      forge(key, attackers_[k], vectors[i], forged[i]);
    }
    const std::int64_t total = inner_->publish(key, first, forged, lengths);
    const ConstRows z = inner_->preview(key, first, vectors);
    for (Index k = begin; k < end; ++k)
      std::ranges::copy(z[attackers_[k].row - first], honest_.rows()[k].begin());
    return total;
  }

  ConstRows values(Index first, Index count) override {
    const auto [begin, end] = among(first, count);
    if (begin == end) return inner_->values(first, count);
    const Rows z = own_.top(count);
    inner_->read(first, z);
    for (Index k = begin; k < end; ++k)
      std::ranges::copy(honest_.rows()[k], z[attackers_[k].row - first].begin());
    return z;
  }

  // The quick way takes the agents' own terms from what was sent.
  bool add(Index first, const LinkBlock& links, Block::Term term, double factor,
           Rows target) override {
    const auto [begin, end] = among(first, target.count());
    return begin == end && inner_->add(first, links, term, factor, target);
  }

  const Codec& codec() const override { return inner_->codec(); }
  RowAccess memory() override { return inner_->memory(); }
  void reset() override { inner_->reset(); }
  std::int64_t first_overflow() const override { return inner_->first_overflow(); }
  Outbox& outbox() override { return inner_->outbox(); }
  void decode(const RoundKey& key, BitReader& reader, Index first, Index count) override {
    inner_->decode(key, reader, first, count);
  }
  void adopt(const RoundKey& key, Index first, const Messages& messages) override {
    inner_->adopt(key, first, messages);
  }
  ConstRows preview(const RoundKey& key, Index first, ConstRows vectors) override {
    return inner_->preview(key, first, vectors);
  }
  void read(Index first, Rows z) override { inner_->read(first, z); }
  void gather(const std::uint32_t* rows, Rows z) override { inner_->gather(rows, z); }
  void mix(const LinkBlock& links, ConstRows own, Rows sums) override {
    inner_->mix(links, own, sums);
  }

 private:
  // The attackers in these rows, as a range of their numbers.
  std::pair<Index, Index> among(Index first, Index count) const {
    const auto from = [this](Index row) {
      return std::ranges::lower_bound(attackers_, row, {}, &Attacker::row) - attackers_.begin();
    };
    return {from(first), from(first + count)};
  }

  void forge(const RoundKey& key, const Attacker& attacker, std::span<const double> v,
             std::span<double> forged) const {
    const double scale = attacker.set->scale;
    if (attacker.set->attack == Attack::flip)
      return kernels().scale(v.data(), std::ssize(v), -scale, forged.data());
    draw_attack_noise(key, vector_, attacker.id, scale, forged);
    std::transform(v.begin(), v.end(), forged.begin(), forged.begin(), std::plus<>());
  }

  std::unique_ptr<Stream> inner_;
  int vector_;
  std::vector<Attacker> attackers_;  // in order of row
  Matrix honest_;                    // each one's own z
  Matrix forged_;
  Matrix own_;
};

}  // namespace

void draw_attack_noise(const RoundKey& key, int vector, AgentId agent, double scale,
                       std::span<double> noise) {
  Random random(random_key(key.seed, Purpose::attack, key.replicate, key.round, vector), agent);
  fill_normal(noise, random);
  for (double& entry : noise) entry *= scale;
}

std::unique_ptr<Stream> with_attacks(std::unique_ptr<Stream> inner, const StreamShape& shape,
                                     int vector, const Shard& shard, const AgentSets& sets,
                                     bool by_link) {
  std::vector<Attacker> attackers;
  for (Index slot = 0; !sets.empty() && slot < shard.size(); ++slot) {
    const AgentSet& set = shard.membership.set_of(slot, sets);
    const Index end = by_link ? shard.offsets[slot + 1] : slot + 1;
    for (Index row = by_link ? shard.offsets[slot] : slot; set.attacks() && row < end; ++row)
      attackers.push_back({row, shard.ids[slot], &set});
  }
  if (attackers.empty()) return inner;
  return std::make_unique<AttackedStream>(std::move(inner), shape, vector, std::move(attackers));
}

}  // namespace qdgd
