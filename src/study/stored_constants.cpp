#include "study/stored_constants.hpp"

#include "base/notices.hpp"

namespace qdgd {
namespace {

constexpr const char* kCurvature = "/checkpoint/curvature";

}  // namespace

void write_constants(Store& store, const std::string& run_path, const RunSpec& spec,
                     const Instance& instance) {
  if (spec.problem.has_minimiser && !spec.problem.traits.changes) {
    store.dataset(run_path + "/x_star", "The reference minimiser", {instance.dimension()},
                  instance.constants().minimiser());
    store.attribute(run_path, "f_star", instance.constants().minimum());
  }
  if (const std::optional<Curvature>& known = instance.constants().known_curvature()) {
    store.dataset(run_path + kCurvature, "L, the least curvature, and the least that is positive",
                  {3}, Vector{known->smoothness, known->least, known->least_positive});
  }
}

void read_constants(const Hdf5File& file, const std::string& run_path, const RunSpec& spec,
                    KnownConstants& known) {
  if (!file.has(run_path) || !known.has_room()) return;
  CostConstants& constants = known.costs[spec.costs_key()];
  if (constants.minimiser.empty() && file.has(run_path + "/x_star")) {
    constants.minimiser = file.read<double>(run_path + "/x_star");
    if (norm(constants.minimiser) > (1 + 1e-9) * spec.problem.term.radius &&
        spec.problem.x_star.empty() && spec.problem.x_star_file.empty()) {
      warn(
          "{}: the samples so far were scored against an x* outside the ball, and the next are "
          "scored against the one in it; for one series, run the study anew",
          spec.prox_origin());
      constants.minimiser.clear();
    }
    known.numbers += std::ssize(constants.minimiser);
  }
  if (!constants.curvature && file.has(run_path + kCurvature)) {
    const Vector values = file.read<double>(run_path + kCurvature, {0}, {3});
    constants.curvature = {values[0], values[1], values[2]};
  }
}

}  // namespace qdgd
