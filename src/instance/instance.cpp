#include "instance/instance.hpp"

#include "base/strings.hpp"
#include "config/compatibility.hpp"
#include "config/messages.hpp"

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
    for (int set = 0; set < kHeldSets; ++set) {
      if (all.held_rows[set] == 0) continue;
      held_[set].emplace(objective(), all.dimension, spec.problem, std::move(share_.held[set]),
                         all.held_rows[set], spec.seed, team, team.rank(), team.size());
    }
    costs_.emplace(objective(), all.dimension, spec.problem, std::move(share_.data),
                   share_.shard.ids, all.agents, all.rows, spec.seed);
    costs_->score_only(subset_of(share_.shard, spec.sets, all.agents, &AgentSet::is_scored));
    mean_cost_.emplace(*costs_, team);
  });
  Vector given = given_minimiser(team, spec, share_, inputs);
  try {
    constants_.emplace(team, spec, share_, *mean_cost_, known, std::move(given));
  } catch (const SharedError& error) {
    // A wrong gradient is the likeliest reason that no minimiser was found.
    std::string found = join(share_.findings, ". Also, ");
    team.broadcast(found);
    if (found.empty() || error.kind() != SharedError::Kind::input) throw;
    throw SharedError(error.kind(), found + ". So: " + error.what());
  }
}

Instance& Instances::get(RunSpec& spec) {
  const std::string key = spec.instance_key() + (spec.output.instance ? "stored" : "");
  if (!last_ || key != key_) {
    if (last_) last_->constants().add_to(known_);
    last_.reset();
    last_ = std::make_unique<Instance>(team_, spec, inputs_, known_);
    key_ = key;
  }
  last_->costs().set_round(0);
  if (spec.problem.traits.changes) last_->constants().move_to(0);
  last_->start_.read(team_, spec, last_->share_, inputs_);
  team_.together([&] {
    prepare_algorithm(spec, last_->costs().objective().shapes(), last_->dimension());
    require_feasible(spec);
  });
  return *last_;
}

}  // namespace qdgd
