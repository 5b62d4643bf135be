#include "messaging/inbox.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace qdgd {

bool Inbox::stays_sparse(const MessageFormat& format, Index dimension) {
  return format.nonzeros > 0 && dimension > kShortRow && 8 * format.nonzeros <= dimension;
}

Inbox::Inbox(Index slots, const MessageFormat& format, Index dimension, Index block)
    : nonzeros_(stays_sparse(format, dimension) ? format.nonzeros : 0),
      z_(slots, is_sparse() ? nonzeros_ : dimension),
      places_(z_.rows().count() * nonzeros_),
      listed_(block, nonzeros_),
      own_(is_sparse() ? block : 0, dimension),
      zeros_(is_sparse() ? 1 : 0, dimension) {}

void Inbox::put(Index first, Quantizer& quantizer, const Messages& messages, const Draws& draws) {
  const Index count = messages.levels.count();
  if (!is_sparse()) return quantizer.dequantize(messages, draws, z_.slice(first, count));
  const Rows places = listed_.top(count);
  quantizer.list_nonzeros(messages, draws, places, z_.slice(first, count));
  if (!kernels().all_whole(places.data(), places.size(), 0,
                           static_cast<double>(zeros_.rows().width() - 1)))
    throw std::logic_error(
        "the quantizer breaks a rule: a nonzero's place must be a coordinate's number");
  std::transform(places.begin(), places.end(), &places_[first * nonzeros_],
                 [](double place) { return static_cast<std::int32_t>(place); });
}

void Inbox::add_slot(Index slot, double factor, double* sum) const {
  kernels().sparse_add(z_.rows()[slot].data(), &places_[slot * nonzeros_], nonzeros_, factor, sum);
}

void Inbox::add_neighbours(const LinkBlock& links, Index i, double* sum) const {
  for (Index link = links.offsets[i]; link < links.offsets[i + 1]; ++link)
    add_slot(links.neighbours[link], links.weights[link], sum);
}

void Inbox::read(Index first, Rows z) const {
  if (!is_sparse()) {
    std::copy_n(z_.rows()[first].data(), z.size(), z.data());
    return;
  }
  std::fill(z.begin(), z.end(), 0.0);
  for (Index i = 0; i < z.count(); ++i) add_slot(first + i, 1, z[i].data());
}

ConstRows Inbox::values(Index first, Index count) {
  if (!is_sparse()) return z_.slice(first, count);
  read(first, own_.top(count));
  return own_.top(count);
}

void Inbox::mix(const LinkBlock& links, ConstRows own, Rows sums) {
  if (is_sparse()) {
    kernels().scale_rows(own, links.own_weights, sums.data());
    for (Index i = 0; i < own.count(); ++i) add_neighbours(links, i, sums[i].data());
    return;
  }
  const ConstRows z = z_.rows();
  kernels().mix(prefetching_if_large(links, sizeof(double) * z.size()), z.data(), own, sums.data());
}

// The term is summed by itself, as the dense one is, and then moved to the target. A long target
// comes from memory, so its places are all asked for first.
void Inbox::add(Index first, const LinkBlock& links, Block::Term term, double factor, Rows target) {
  double* sum = zeros_.rows().data();
  const auto places_of = [&](Index slot) {
    return std::span(places_).subspan(slot * nonzeros_, nonzeros_);
  };
  for (Index i = 0; i < target.count(); ++i) {
    double* row = target[i].data();
    if (term == Block::Term::own) {
      const double* z = z_.rows()[first + i].data();
      for (const std::int32_t j : places_of(first + i)) row[j] += factor * *z++;
      continue;
    }
    const auto for_each_place = [&](auto visit) {
      for (const std::int32_t j : places_of(first + i)) visit(j);
      for (Index link = links.offsets[i]; link < links.offsets[i + 1]; ++link) {
        for (const std::int32_t j : places_of(links.neighbours[link])) visit(j);
      }
    };
    for_each_place([&](std::int32_t j) { __builtin_prefetch(row + j, 1, 2); });
    add_slot(first + i, links.own_weights[i], sum);
    add_neighbours(links, i, sum);
    if (term == Block::Term::pull) add_slot(first + i, -1, sum);
    for_each_place([&](std::int32_t j) { row[j] += factor * std::exchange(sum[j], 0); });
  }
}

}  // namespace qdgd
