// PowerGossip (Vogels, Karimireddy and Jaggi). Each tensor is a matrix X, with a row for each place
// along its first axis, and both ends of a link know an orthonormal basis B of `rank` columns:
//   local steps;  i sends j  X_i' B;  D = X_j' B - X_i' B;  X_i <- X_i + epsilon w_ij B D'
// In odd rounds X is transposed. D, made orthonormal, is the next round's B, so that each round is
// one step of the power method on X_j - X_i. Tensors of one axis are sent whole.
#include <algorithm>
#include <array>
#include <numeric>

#include "algorithm/algorithms.hpp"
#include "algorithm/local_steps.hpp"
#include "algorithm/modes.hpp"
#include "base/memory.hpp"
#include "kernels/kernels.hpp"
#include "numerics/krylov.hpp"

namespace qdgd {
namespace {

// Gram and Schmidt's method on the rows. One that the others leave nothing of is drawn anew.
void orthonormalize(Rows basis, Random& random) {
  for (Index k = 0; k < basis.count();) {
    const double before = norm(basis[k]);
    for (Index l = 0; l < k; ++l) add_scaled(basis[k], -dot(basis[k], basis[l]), basis[l]);
    if (const double length = norm(basis[k]); length > 1e-6 * before && length > 1e-140) {
      for (double& entry : basis[k++]) entry /= length;
    } else {
      for (double& entry : basis[k]) entry = random.normal();
    }
  }
}

class PowerGossip final : public Algorithm {
  // Side 0 has a basis with a number for each row of X, and side 1 for each column. Message s, and
  // the link state that it leaves for the other side, have those of the tensors one after another.
  struct Tensor {
    Index first = 0;  // in x
    std::array<Index, 2> extents{};
    Index rank = 0;  // 0 if it is sent whole
    std::array<Index, 2> in_message{};

    Index message_size(int side) const { return rank > 0 ? rank * extents[1 - side] : extents[0]; }
  };

 public:
  explicit PowerGossip(Parameters& parameters)
      : local_steps_(parameters, 1), rank_(parameters.integer("rank", Range::at_least(1), 1)) {}

  void prepare(const Shapes& shapes) override {
    Index first = 0;
    for (const std::vector<Index>& shape : shapes) {
      const Index size = std::accumulate(shape.begin(), shape.end(), Index{1}, std::multiplies());
      if (size == 0) continue;
      const Index rows = shape.size() > 1 ? shape.front() : size;
      const Tensor& tensor =
          tensors_.emplace_back(Tensor{first,
                                       {rows, size / rows},
                                       shape.size() > 1 ? std::min({rank_, rows, size / rows}) : 0,
                                       widths_});
      for (const int side : {0, 1}) widths_[side] += tensor.message_size(side);
      first += size;
    }
  }

  AlgorithmTraits traits() const override {
    return {
        .states = local_steps_.states(),
        .messages = 0,
        .codec = "elias",
        .rests = Rests::near_minimiser,
        .weights = Weights::symmetric,
        .scalars = local_steps_.scalars(),
        .link_states = 2,
        .link_messages = 2,
        .sends = {{.width = widths_[0], .on_links = true}, {.width = widths_[1], .on_links = true}},
        .link_state_widths = {widths_[0], widths_[1]},
        .tolerates_loss = true};
  }

  // A projection is never longer than the whole, so what is safe for `dsgd` is safe here.
  Advice advise(const ScheduleContext& c) const override {
    return {.alpha = local_steps_.advised_alpha(c),
            .epsilon = direct_epsilon(c),
            .pace = local_steps_.pace()};
  }

  void send(Block& block, const Step& step) const override {
    local_steps_.take(block, step);
    const int side = side_of(step);
    factors_.resize(std::ssize(block.links().neighbours()) * widths_[side]);
    Field factors(factors_.data(), std::ssize(block.links().neighbours()), widths_[side]);
    for_each_link(block, [&](double* x, Index link) {
      for_each_tensor(block, step, link, [&](const Tensor& tensor, Rows basis) {
        project(tensor, side, x + tensor.first, basis, &factors(link, tensor.in_message[side]));
      });
    });
    block.links().publish(side, factors);
  }

  // Both ends act only if both messages arrived, so the sum is kept and the bases stay alike. A
  // basis serves once: where no D has replaced it, as on a link of even rounds alone, one is drawn.
  void receive(Block& block, const Step& step) const override {
    Links& links = block.links();
    const int side = side_of(step);
    const ConstField sent = links.sent(side);
    const ConstField received = links.received(side);
    const ConstField acknowledged = links.acknowledged();
    const ConstField arrived = links.arrived();
    const ConstField weights = links.weights();
    const std::span<const AgentId> agents = links.agents();
    const std::span<const AgentId> neighbours = links.neighbours();
    factors_.resize(widths_[side]);
    Field pull(factors_.data(), 1, widths_[side]);
    for_each_link(block, [&](double* x, Index link) {
      if (acknowledged(link, 0) == 0 || arrived(link, 0) == 0) return;
      const auto difference = received.row(link) - sent.row(link);
      pull = step.epsilon * weights(link, 0) * difference;
      for_each_tensor(block, step, link, [&](const Tensor& tensor, Rows basis) {
        add_product(tensor, side, basis, &pull(0, tensor.in_message[side]), x + tensor.first);
      });
      links.state(side).row(link) = (agents[link] < neighbours[link] ? 1.0 : -1.0) * difference;
      links.state(1 - side).row(link) = 0;
    });
    block.prox(block.x(), step.alpha * local_steps_.pace());
    local_steps_.finish(block, step);
  }

  std::string explain_failure(const Failure& /*failure*/) const override {
    return local_steps_.explain_failure();
  }

 private:
  static int side_of(const Step& step) { return static_cast<int>(step.round % 2); }

  // Calls visit(the agent's x, link).
  template <class Visit>
  static void for_each_link(Block& block, Visit visit) {
    const std::span<const Index> offsets = block.links().offsets();
    for (Index i = 0; i + 1 < std::ssize(offsets); ++i) {
      for (Index link = offsets[i]; link < offsets[i + 1]; ++link) visit(&block.x()(i, 0), link);
    }
  }

  // Calls visit(tensor, B'). B is made afresh in `send` and in `receive`, since a link's state must
  // not change unless the other end's does.
  template <class Visit>
  void for_each_tensor(Block& block, const Step& step, Index link, Visit visit) const {
    const int side = side_of(step);
    const double* last = &block.links().state(1 - side)(link, 0);
    Random random = step.shared();
    for (const Tensor& tensor : tensors_) {
      const double* own = last + tensor.in_message[1 - side];
      basis_.assign(own, own + tensor.rank * tensor.extents[side]);
      const Rows basis(basis_.data(), tensor.rank, tensor.extents[side]);
      orthonormalize(basis, random);
      visit(tensor, basis);
    }
  }

  // factor = B' X on side 0, and B' X' on side 1.
  static void project(const Tensor& tensor, int side, const double* x, Rows basis, double* factor) {
    const auto [rows, columns] = tensor.extents;
    if (tensor.rank == 0) {
      std::copy_n(x, rows, factor);
    } else if (side == 0) {
      kernels().combine_rows({basis.data(), 1, rows}, {x, rows, columns}, columns, false,
                             {factor, tensor.rank, columns});
    } else {
      kernels().pair_products({x, rows, columns}, {basis.data(), tensor.rank, columns}, columns,
                              {factor, 1, rows});
    }
  }

  // X += B pull on side 0, and its transpose on side 1.
  static void add_product(const Tensor& tensor, int side, Rows basis, double* pull, double* x) {
    const auto [rows, columns] = tensor.extents;
    if (tensor.rank == 0) return kernels().add_scaled(pull, rows, 1, x);
    kernels().combine_rows({side == 0 ? basis.data() : pull, rows, 1},
                           {side == 0 ? pull : basis.data(), tensor.rank, columns}, columns, true,
                           {x, rows, columns});
  }

  LocalSteps local_steps_;
  Index rank_;
  std::vector<Tensor> tensors_;
  std::array<Index, 2> widths_{};  // of the two messages
  // Room to work in.
  mutable Buffer<double> factors_;
  mutable Vector basis_;
};

}  // namespace

QDGD_DEFINE_KIND(Algorithm, powergossip, PowerGossip)

}  // namespace qdgd
