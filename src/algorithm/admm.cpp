// Relaxed ADMM (Bastianello, Carli, Schenato and Todescato), with gradient steps for its proximal
// step, and quantized differences that count only when acknowledged. With d the degree:
//   `local_steps` times  x <- x - alpha (g + penalty d x - sum_j z_ij)
//   i sends j  Q(2 penalty x - z_ij - c_ij)
//   if that arrives, both add it to c_ij, and  z_ji <- z_ji + epsilon (c_ij - z_ji)
#include "algorithm/algorithms.hpp"
#include "algorithm/modes.hpp"
#include "qdgd/block.hpp"

namespace qdgd {
namespace {

// The mean gains about mu / (penalty d) a round, for the mean degree d. The slowest mode gains
// penalty connectivity / h, with the agents' mean L for h. This makes the two level.
double level_penalty(const ScheduleContext& c) {
  constexpr double kFlatterAtRest = 0.6;  // than at 0, for a cost that is not quadratic
  if (c.network.largest_degree == 0) return c.curvature;
  return (c.quadratic ? 1 : kFlatterAtRest) *
         std::sqrt(c.curvature * c.mean_smoothness /
                   (c.network.mean_degree * c.network.connectivity));
}

class Admm final : public Algorithm {
  enum LinkState { kZ, kSent, kReceived, kLinkStates };  // z_ij, c_ij and c_ji

 public:
  explicit Admm(Parameters& parameters)
      : penalty_(parameters.real("penalty", Range::positive(), 1)),
        local_steps_(
            static_cast<int>(parameters.integer("local_steps", Range::between(1, 1e6), 1))) {
    if (parameters.has("penalty")) given_["penalty"] = penalty_;
    if (parameters.has("local_steps")) given_["local_steps"] = local_steps_;
  }

  AlgorithmTraits traits() const override {
    return {.messages = 0,
            .tolerates = Tolerates::contractive,
            .codec = "elias",
            .rests = Rests::at_minimiser,
            .advised_keys = {"penalty", "local_steps"},
            .weights = Weights::symmetric,
            .link_states = kLinkStates,
            .link_messages = 1,
            .epsilon = 0.5};
  }

  // The local steps descend a cost whose curvature is at most L + penalty times the largest degree,
  // and typically at least penalty times the mean degree. Faults slow all modes alike. L is never
  // taken below the first: past that limit, agents may swing between places where the cost is flat.
  Advice advise(const ScheduleContext& c) const override {
    constexpr double kProximalStep = 1.5;  // times one over the largest curvature; 2 is the limit
    constexpr double kProximalWork = 0.7;  // steps, for each unit of the local condition number
    constexpr double kMostLocalSteps = 50;
    constexpr double kRelaxation = 0.75;
    std::map<std::string, double> given = given_;
    const NetworkOutline& network = c.network;
    given.insert(c.advised_keys.begin(), c.advised_keys.end());
    const double penalty = given.try_emplace("penalty", level_penalty(c)).first->second;
    const double stiffest = std::max(c.smoothness, c.first_smoothness) +
                            penalty * static_cast<double>(network.largest_degree);
    const double typical = std::max(penalty * network.mean_degree, c.curvature);
    const double enough =
        std::clamp(std::ceil(kProximalWork * stiffest / typical), 2.0, kMostLocalSteps);
    const double steps = given.try_emplace("local_steps", enough).first->second;

    const double alpha = kProximalStep / stiffest;
    // What a copy c_ij lacks is multiplied by the relative error with each message.
    const double epsilon = kRelaxation * std::max(1 - relative_error(c.response), 0.05);
    const double heard = network.arrivals / static_cast<double>(network.turns);
    return {.alpha = alpha,
            .epsilon = epsilon,
            .keys = std::move(given),
            .pace = 1 / (1 / steps + alpha * typical / (epsilon * heard))};
  }

  void send(Block& block, const Step& step) const override {
    Links& links = block.links();
    Field x = block.x();
    const Field z = links.state(kZ);
    const ConstField pull = links.sums(z);
    const ConstField degrees = links.degrees();
    for (int batch = 0; batch < local_steps_; ++batch) {
      const ConstField g = block.gradient(x, batch);
      for (Index i = 0; i < x.rows(); ++i)
        x.row(i) -= step.alpha * (g.row(i) + penalty_ * degrees(i, 0) * x.row(i) - pull.row(i));
      block.prox(x, step.alpha);
    }
    links.publish(0, 2 * penalty_ * links.repeated(x) - z - links.state(kSent));
  }

  void receive(Block& block, const Step& step) const override {
    Links& links = block.links();
    Field z = links.state(kZ);
    Field received = links.state(kReceived);
    links.state(kSent) += links.sent(0);
    received += links.received(0);
    const ConstField arrived = links.arrived();
    for (Index link = 0; link < z.rows(); ++link)
      z.row(link) += step.epsilon * arrived(link, 0) * (received.row(link) - z.row(link));
  }

 private:
  double penalty_;
  int local_steps_;
  std::map<std::string, double> given_;  // `penalty` and `local_steps`, if they were set
};

}  // namespace

QDGD_DEFINE_KIND(Algorithm, admm, Admm)

}  // namespace qdgd
