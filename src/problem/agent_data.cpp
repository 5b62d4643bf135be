#include "problem/agent_data.hpp"

#include "base/random.hpp"

namespace qdgd {

Samples AgentData::samples(Index i) const {
  Samples samples;
  samples.data_ = data;
  samples.first_ = offsets[i];
  samples.count_ = offsets[i + 1] - offsets[i];
  samples.weight_ = weight;
  if (batch > 0 && (were_chosen || batch < samples.count_)) {
    samples.weight_ *= static_cast<double>(samples.count_) / static_cast<double>(batch);
    samples.count_ = batch;
    samples.picks_ = picks + i * batch;
  }
  return samples;
}

Index Agents::size() const { return std::ssize(data_->ids); }
AgentId Agents::id(Index i) const { return data_->ids[i]; }
Samples Agents::samples(Index i) const { return data_->samples(i); }
std::int64_t Agents::round() const { return data_->round; }
Random Agents::random(Index i) const {
  return {random_key(data_->seed, Purpose::user_data), id(i)};
}

bool Agents::training() const { return data_->step_key != nullptr; }
Random Agents::step_random(Index i) const {
  return training() ? Random(with_purpose(*data_->step_key, Purpose::user_data), id(i)) : random(i);
}

double Samples::target(Index row) const { return data_->target(locate(row)); }

double Samples::dot(Index row, std::span<const double> x) const {
  return data_->stored_dot(locate(row), x) - data_->shift_dot(x);
}

void Samples::add(Index row, double factor, std::span<double> sum) const {
  data_->add_stored(locate(row), factor, sum);
  data_->subtract_shift(factor, sum);
}

}  // namespace qdgd
