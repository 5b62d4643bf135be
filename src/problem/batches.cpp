#include "problem/batches.hpp"

#include <optional>

#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

// An agent's stream, whose first words the vector kernel has made already.
class Stream {
 public:
  Stream(std::span<const double> words, const RandomKey& key, AgentId agent)
      : words_(words), key_(key), agent_(agent) {}

  std::uint32_t bits() {
    if (used_ < words_.size()) return static_cast<std::uint32_t>(words_[used_++] * 0x1p32);
    if (!rest_) {
      rest_.emplace(key_, agent_);
      for (std::size_t k = 0; k < used_; ++k) rest_->bits();
    }
    return rest_->bits();
  }

 private:
  std::span<const double> words_;
  std::size_t used_ = 0;
  const RandomKey& key_;
  AgentId agent_;
  std::optional<Random> rest_;
};

}  // namespace

// A pick takes fewer than two words on average, so a little over 2 batch are made ahead.
Batches::Batches(Index batch, Index most_rows, Index most_agents)
    : batch_(batch),
      sampler_(most_rows),
      words_(most_agents, (2 * batch + 7) / 4 * 4),
      picks_(most_agents * batch) {}

void Batches::draw(const RandomKey& key, AgentData& block) {
  const Rows words = words_.top(std::ssize(block.ids));
  kernels().uniforms(key, block.ids.data(), words);
  block.batch = batch_;
  block.picks = picks_.data();
  for (Index i = 0; i < words.count(); ++i) {
    const Index rows = block.offsets[i + 1] - block.offsets[i];
    Stream stream(words[i], key, block.ids[i]);
    if (rows > batch_) sampler_.draw(rows, stream, std::span(picks_).subspan(i * batch_, batch_));
  }
}

}  // namespace qdgd
