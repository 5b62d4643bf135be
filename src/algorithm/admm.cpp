// Relaxed ADMM (Bastianello, Carli, Schenato and Todescato), with gradient steps for its proximal
// step, and quantized differences that count only when acknowledged. With d the degree:
//   `local_steps` times  x <- x - alpha (g + penalty d x - sum_j z_ij)
//   i sends j  Q(2 penalty x - z_ij - c_ij)
//   if that arrives, both add it to c_ij, and  z_ji <- z_ji + epsilon (c_ij - z_ji)
#include "algorithm/algorithms.hpp"
#include "algorithm/network_rules.hpp"
#include "qdgd/block.hpp"

namespace qdgd {
namespace {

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
            .link_states = kLinkStates,
            .link_messages = 1,
            .epsilon = 0.5};
  }
  Advice advise(const ScheduleContext& context) const override {
    return advise_admm(context, given_);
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
  std::map<std::string, double> given_;  // those of the two that were set
};

}  // namespace

std::unique_ptr<Algorithm> make_admm(Parameters& parameters) {
  return std::make_unique<Admm>(parameters);
}

}  // namespace qdgd
