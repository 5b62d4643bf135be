#include "config/compatibility.hpp"

#include <functional>

#include "algorithm/algorithms.hpp"
#include "base/fail.hpp"
#include "base/notices.hpp"
#include "base/strings.hpp"

namespace qdgd {
namespace {

// How a network can fail an algorithm.
enum class Conflict {
  changing_weights,
  one_way_links,
  maybe_one_way_links,
  not_doubly_stochastic,
  unsymmetric,
  missed_increments,
  changed_sum,
  robust_mixing,
  unkept_sum,
  departure,
  uneven_sleep
};

bool shows_in_the_keys(Conflict conflict) {
  return conflict == Conflict::changing_weights || conflict == Conflict::one_way_links ||
         conflict == Conflict::robust_mixing;
}
bool is_refused(Conflict conflict) {
  return shows_in_the_keys(conflict) || conflict == Conflict::not_doubly_stochastic;
}

struct Conditions {
  FaultSpec faults;
  bool changes = false;  // the graph does
  bool directed = false;
  WeightFacts weights;
  bool must_hold = false;  // the user has asked for that
  MixingRule mixing = MixingRule::linear;
  bool has_attackers = false;
  bool has_leavers = false;
  bool sleeps_unevenly = false;
};

Conditions conditions_of(const RunSpec& spec, WeightFacts weights) {
  const bool must_hold = spec.faults.on_loss == OnLoss::hold &&
                         find_setting(spec.settings, "faults.on_loss")->layer != kDefault;
  const auto in_some_set = [&](auto holds) {
    return std::ranges::any_of(spec.sets,
                               [&](const AgentSet& set) { return !set.is_empty() && holds(set); });
  };
  return {spec.faults,
          spec.network.changes(),
          spec.network.is_directed(),
          weights,
          must_hold,
          spec.mixing.rule,
          spec.is_attacked(),
          in_some_set(std::mem_fn(&AgentSet::ever_leaves)),
          in_some_set([&](const AgentSet& set) {
            return set.awake.value_or(spec.faults.awake) != spec.faults.awake && set.share != 1;
          })};
}

// The weight of a sleeping neighbour or a link that is down goes to the own terms of both ends,
// which keeps the sums if W is symmetric and nothing is held. A method for column-stochastic
// weights leaves that of a link with the sender.
bool changes_sums(const AlgorithmTraits& algorithm, const Conditions& on) {
  const FaultSpec& faults = on.faults;
  // The sender does not keep the share of a link that it leaves out.
  if (algorithm.chooses_links &&
      (algorithm.sends_increments || algorithm.weights == Weights::column_stochastic))
    return true;
  if ((faults.loses() && !faults.resends()) || faults.delay > 0) return true;
  if (!faults.disturbs()) return false;
  const bool balanced = on.weights.symmetric && !faults.holds();
  if (algorithm.sends_increments && (faults.sleeps() || faults.has_absences())) return true;
  if (faults.sleeps()) return !balanced;
  if (algorithm.weights != Weights::column_stochastic) return !balanced;
  return !on.directed && !on.changes && !on.weights.symmetric;
}

std::vector<Conflict> conflicts(const AlgorithmTraits& algorithm, const Conditions& on) {
  std::vector<Conflict> found;
  const auto note = [&](Conflict conflict, bool occurs) {
    if (occurs) found.push_back(conflict);
  };
  note(Conflict::changing_weights,
       algorithm.sends_increments && (on.changes || on.faults.active < 1));
  const bool on_arcs = algorithm.link_messages + algorithm.link_states > 0 && on.directed;
  note(Conflict::one_way_links, on_arcs && algorithm.weights == Weights::symmetric);
  note(Conflict::maybe_one_way_links, on_arcs && algorithm.weights == Weights::doubly_stochastic);
  const bool pushes = algorithm.weights == Weights::column_stochastic;
  const bool is_exact = algorithm.rests == Rests::at_minimiser;
  const bool robust = on.mixing != MixingRule::linear;
  note(Conflict::robust_mixing,
       robust && (algorithm.sends_increments || pushes || algorithm.messages == 0));
  note(Conflict::departure,
       on.has_leavers && !algorithm.sends_increments &&
           (is_exact || (algorithm.link_states > 0 && !algorithm.tolerates_loss)));
  note(Conflict::uneven_sleep, on.sleeps_unevenly && is_biased(algorithm));
  if (algorithm.messages == 0) return found;  // it does not mix, and its messages are acknowledged
  // Under a symmetric W, what clipping gives one honest agent it takes from the other.
  note(Conflict::unkept_sum,
       robust && is_exact &&
           (on.mixing == MixingRule::trimmed || on.has_attackers || !on.weights.symmetric));
  note(Conflict::not_doubly_stochastic, !pushes && !on.weights.doubly_stochastic);
  note(Conflict::unsymmetric, algorithm.weights == Weights::symmetric && !on.weights.symmetric);
  if (algorithm.tolerates_loss || !changes_sums(algorithm, on)) return found;
  note(Conflict::missed_increments, algorithm.sends_increments);
  note(Conflict::changed_sum, !algorithm.sends_increments && (pushes || is_exact));
  return found;
}

// The built-in algorithms that have no conflict with the network.
std::vector<std::string> algorithms_for(const Conditions& on) {
  Kinds<Algorithm> kinds;
  add_built_in(kinds);
  std::vector<std::string> names = kinds.names();
  std::erase_if(names, [&](const std::string& name) {
    Section no_keys("algorithm", "");
    const AlgorithmTraits traits = kinds.at(name)(no_keys)->traits();
    return !conflicts(traits, on).empty() || (on.must_hold && !can_hold(traits));
  });
  return names;
}

// As in "use admm or qdgd". If there is none, those that would suit an undirected graph.
std::string other_algorithms(Conditions on) {
  std::vector<std::string> names = algorithms_for(on);
  const char* where = names.empty() ? " on an undirected graph" : "";
  if (names.empty()) {
    on.directed = on.must_hold = false;
    on.weights = {};
    names = algorithms_for(on);
  }
  if (names.empty())
    return "no built-in method suits all of this, so allow for it, or simplify the network";
  const std::string last = names.back();
  names.pop_back();
  return "use " + join(names, ", ") + (names.empty() ? "" : " or ") + last + where;
}

std::string mend_of(Conflict conflict, const Conditions& on) {
  const FaultSpec& faults = on.faults;
  const bool only_loses =
      faults.misses() && faults.delay == 0 && !faults.sleeps() && !faults.has_absences();
  const bool resending_helps =
      only_loses && (conflict == Conflict::missed_increments || conflict == Conflict::changed_sum);
  return other_algorithms(on) + (resending_helps ? ", or set faults.on_loss = \"resend\"" : "");
}

// The message before the first round.
std::string account_of(Conflict conflict, const RunSpec& spec, const Conditions& on) {
  const auto first_set = [&](const char* key, const char* other) {
    return spec.where(find_setting(spec.settings, key) != nullptr ? key : other);
  };
  const std::string& kind = spec.algorithm.kind;
  const std::string mend = mend_of(conflict, on);
  switch (conflict) {
    case Conflict::changing_weights:
      return fmt::format(
          "{} makes W change, but {} adds up its neighbours' increments with fixed weights; {}, or "
          "a fixed graph",
          on.faults.active < 1 ? spec.where("faults.active")
                               : first_set("network.sequence", "network.file"),
          kind, mend);
    case Conflict::one_way_links:
      return fmt::format(
          "{} makes the graph directed, but {} talks both ways on each link; {}, or make the graph "
          "undirected",
          first_set("network.directed", "network.topology"), kind, mend);
    case Conflict::maybe_one_way_links:
      return fmt::format(
          "{} works on links, and on this directed graph some carry nothing back; if it allows for "
          "that, set its trait weights to column_stochastic, or else make the graph undirected",
          kind);
    case Conflict::not_doubly_stochastic:
      return fmt::format(
          "{}: {} needs a doubly stochastic W, and on this directed graph the weights that an "
          "agent hears with do not sum to 1; {}, or remove network.directed",
          spec.file, kind, mend);
    case Conflict::unsymmetric:
      return fmt::format("{} assumes a symmetric W, and this one is not, so it may diverge; {}",
                         kind, mend);
    case Conflict::missed_increments:
      return fmt::format(
          "{} sends increments, so each one that is lost or late leaves the receiver's copy wrong "
          "for good; {}",
          kind, mend);
    case Conflict::changed_sum:
      return fmt::format(
          "{} relies on mixing to keep the agents' sum, and a message that is lost, late or "
          "missing changes it, so it will not settle at the minimiser; {}",
          kind, mend);
    case Conflict::robust_mixing:
      return fmt::format(
          "{} weighs the neighbours' vectors against the agent's own, but {} {}; {}, or remove it",
          spec.where("network.mixing"), kind,
          spec.algorithm.traits.sends_increments ? "sends increments, which must all be added up"
          : spec.algorithm.traits.messages == 0
              ? "sends only on links, and does not mix"
              : "pushes shares of a sum, which must all be added up",
          mend);
    case Conflict::unkept_sum:
      return fmt::format(
          "{} relies on mixing to keep the agents' sum, which network.mixing does not, so it "
          "will not settle at the minimiser; {}",
          kind, mend);
    case Conflict::departure:
      return fmt::format(
          "{} remembers what each neighbour has added, and an agent that leaves cannot take that "
          "back, so it will not settle at the minimiser of those that stay; {}",
          kind, mend);
    case Conflict::uneven_sleep:
      return fmt::format(
          "under {} an agent that is awake more often takes more steps, so its cost weighs more, "
          "and no stepsize brings the agents to the minimiser; {}",
          kind, mend);
  }
  return "";
}

void require_decodable(const RunSpec& spec) {
  if (!has_memory(spec.codec) || can_remember(spec)) return;
  const FaultSpec& faults = spec.faults;
  const bool chooses = spec.algorithm.traits.chooses_links;
  const bool only_loses = !chooses && !spec.network.changes() && !faults.closes_links() &&
                          !faults.sleeps() && faults.delay == 0;
  fail(
      "{} is {}, which cannot be decoded without the sender's earlier messages, and {}; use "
      "\"elias\" or \"fixed\"{}",
      spec.where("quantizer.codec"),
      toml_text(find_setting(spec.settings, "quantizer.codec")->value),
      only_loses              ? faults.losing_key + " loses some"
      : chooses               ? "the algorithm sends a neighbour only some"
      : faults.delay > 0      ? "faults.delay holds some back"
      : faults.sleeps()       ? "under " + faults.sleeping_key + " a sleeping agent misses some"
      : faults.has_absences() ? "under " + faults.absent_key + " an absent agent misses some"
      : faults.active < 1     ? "under faults.active a link that is down carries none"
                              : "on a changing graph a neighbour hears only some",
      only_loses ? ", or set faults.on_loss = \"resend\"" : "");
}

void require_one_proximal_step(const RunSpec& spec) {
  const ProximalTerm& term = spec.problem.term;
  if (term.has_box() && term.has_ball())
    fail("{} and a radius do not combine; keep one", spec.where("problem.bounds"));
  if (term.is_set() && spec.problem.traits.has_prox) {
    fail("{} does not combine with the prox of {}; remove it, or make it part of that prox",
         spec.prox_origin(), spec.objective.kind);
  }
}

// What the algorithm's guarantee asks of a quantizer, if this one does not give it.
const char* unmet_need(Tolerates tolerates, const QuantizerTraits& q) {
  if (q.unbiased && q.variance == 0) return nullptr;
  switch (tolerates) {
    case Tolerates::unbiased:
      return q.unbiased
                 ? nullptr
                 : "an unbiased quantizer, and this one is biased; use grid, dither, qsgd, rand_k "
                   "or natural, without `contractive`";
    case Tolerates::unbiased_relative:
      return q.unbiased && q.relative ? nullptr
                                      : "an unbiased quantizer whose error shrinks with the "
                                        "message; use dither, qsgd, rand_k "
                                        "or natural, without `contractive`";
    case Tolerates::contractive:
      return q.relative && q.variance < 1
                 ? nullptr
                 : "a contractive quantizer; use top_k or sign, or set "
                   "quantizer.contractive = true on dither, qsgd, rand_k or top_k";
    case Tolerates::exact:
      return "exact messages, and stalls at the quantizer's noise; `lead` and `beer` are made for "
             "quantized ones";
  }
  return nullptr;
}

void check_schedule(const RunSpec& spec) {
  const ScheduleTraits& schedule = spec.schedule.traits;
  if (schedule.assumes_qdgd && !spec.algorithm.traits.qdgd_update) {
    warn(
        "the {} schedule is made for qdgd and has no guarantee with {}; find stepsizes "
        "with `qdgd tune`",
        spec.schedule.kind, spec.algorithm.kind);
  }
  const ProblemSpec& problem = spec.problem;
  if (spec.faults.has_absences() && schedule.listens &&
      (problem.is_stochastic() || spec.algorithm.traits.rests != Rests::at_minimiser)) {
    warn(
        "{} changes the problem during the run, and the schedule {} does not raise the stepsize "
        "that it has lowered by then, so the agents may be slow to follow; use a constant one",
        spec.where(spec.faults.absent_key), spec.schedule.kind);
  }
  if (!problem.traits.convex && !problem.traits.quadratic &&
      (schedule.takes_advice || (schedule.assumes_qdgd && !problem.has_minimiser))) {
    warn(
        "no rule for the stepsizes can be trusted on this {} cost, which may not be convex, so {} "
        "makes a cautious choice; find better ones with `qdgd tune`",
        spec.objective.kind, spec.schedule.kind);
  }
}

}  // namespace

bool can_remember(const RunSpec& spec) {
  return spec.algorithm.traits.messages == 0 ||
         (!spec.faults.disturbs() && !spec.network.changes() &&
          !spec.algorithm.traits.chooses_links);
}

// The weights are not known yet. A directed graph's are taken at their worst in choosing what to
// advise, and are no reason to refuse.
void require_feasible(const RunSpec& spec) {
  const AlgorithmTraits& algorithm = spec.algorithm.traits;
  const bool undirected = !spec.network.is_directed();
  const Conditions on = conditions_of(spec, {undirected, undirected});
  for (const Conflict conflict : conflicts(algorithm, on)) {
    if (shows_in_the_keys(conflict)) throw InputError(account_of(conflict, spec, on));
  }
  if (spec.faults.on_loss == OnLoss::hold && !can_hold(algorithm)) {
    fail(
        "{} is \"hold\", but {} sends {}, so an old one cannot stand in for a new one; use "
        "\"drop\"{}",
        spec.where("faults.on_loss"), spec.algorithm.kind,
        algorithm.sends_increments ? "increments"
        : algorithm.chooses_links  ? "only on links that it chooses"
                                   : "messages that count only when acknowledged",
        spec.faults.delay == 0 && !spec.faults.sleeps() ? " or \"resend\"" : "");
  }
  for (const AgentSet& set : spec.sets) {
    if (set.loss) require_possible_loss(spec.faults, *set.loss, spec.where(set.key("loss")));
  }
  require_decodable(spec);
  require_one_proximal_step(spec);
}

void check_compatibility(const RunSpec& spec, WeightFacts weights,
                         const QuantizerTraits& quantizer) {
  if (const char* need = unmet_need(spec.algorithm.traits.tolerates, quantizer)) {
    warn("{} has no guarantee with the quantizer {}: it needs {}", spec.algorithm.kind,
         spec.quantizer.kind, need);
  }
  check_schedule(spec);
  const Conditions on = conditions_of(spec, weights);
  for (const Conflict conflict : conflicts(spec.algorithm.traits, on)) {
    if (is_refused(conflict)) throw InputError(account_of(conflict, spec, on));
    warn(account_of(conflict, spec, on));
  }
}

std::vector<std::string> network_causes(const RunSpec& spec, WeightFacts weights) {
  const std::string& kind = spec.algorithm.kind;
  const Conditions on = conditions_of(spec, weights);
  std::vector<std::string> causes;
  for (const Conflict conflict : conflicts(spec.algorithm.traits, on)) {
    const std::string cause =
        conflict == Conflict::missed_increments
            ? fmt::format("missed messages, as {} never makes up for a lost increment", kind)
        : conflict == Conflict::changed_sum
            ? fmt::format("missed messages, as {} needs mixing to keep the agents' sum", kind)
        : conflict == Conflict::unkept_sum
            ? fmt::format("network.mixing, as {} needs mixing to keep the agents' sum", kind)
        : conflict == Conflict::uneven_sleep
            ? "the uneven sleep, which gives the wakeful agents' costs more weight"
        : conflict == Conflict::departure
            ? fmt::format("the agents that leave, as {} never forgets what they added", kind)
            : fmt::format("the {}, as {} needs symmetric weights",
                          on.directed ? "directed graph" : "graph's weights", kind);
    causes.push_back(cause + "; " + mend_of(conflict, on));
  }
  return causes;
}

}  // namespace qdgd
