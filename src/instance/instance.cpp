#include "instance/instance.hpp"

namespace qdgd {

Instance::Instance(Team& team, const RunSpec& spec, Fingerprints& inputs,
                   const KnownConstants& known)
    : share_(share_out(team, spec, inputs)) {
  const Totals& all = share_.totals;
  const auto objective = [&] {
    std::unique_ptr<Objective> made = spec.objective.make();
    prepare_objective(*made, spec, all.shape);
    return made;
  };
  team.together([&] {
    if (all.test_rows > 0) {
      test_set_.emplace(objective(), all.dimension, spec.problem, std::move(share_.test),
                        all.test_rows, spec.seed, team, team.rank(), team.size());
    }
    costs_.emplace(objective(), all.dimension, spec.problem, std::move(share_.data),
                   share_.shard.ids, all.agents, all.rows, spec.seed);
    mean_cost_.emplace(*costs_, team);
  });
  constants_.emplace(team, spec, share_, *mean_cost_, known);
}

Instance& Instances::get(const RunSpec& spec) {
  const std::string key = spec.instance_key() + (spec.output.instance ? "stored" : "");
  if (!last_ || key != key_) {
    if (last_) last_->constants().add_to(known_);
    last_.reset();
    last_ = std::make_unique<Instance>(team_, spec, inputs_, known_);
    key_ = key;
  }
  last_->start_.read(team_, spec, last_->share_, inputs_);
  return *last_;
}

}  // namespace qdgd
