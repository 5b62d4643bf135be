#include "problem/data_plan.hpp"

#include <fmt/core.h>

#include <numeric>

#include "base/notices.hpp"
#include "problem/generate.hpp"
#include "problem/objectives.hpp"

namespace qdgd {

double generated_bytes(const ProblemSpec& spec) {
  // Adding the intercept moves the rows to a larger buffer.
  const double row = static_cast<double>(spec.dimension + 1) * (spec.intercept ? 2 : 1);
  return 8 * (static_cast<double>(spec.samples) * row + 1);
}

bool DataPlan::needs_table(const ProblemSpec& spec) {
  return !spec.is_generated() || spec.standardize || spec.split != Split::contiguous;
}

DataPlan::DataPlan(const ProblemSpec& spec, std::uint64_t seed, Index agents,
                   std::optional<Dataset> table)
    : spec_(spec), seed_(seed), agents_(agents), table_(std::move(table)) {
  if (!needs_table(spec)) return;
  if (!table_) {
    require_memory(2 * generated_bytes(spec) * static_cast<double>(agents),
                   spec.size_key + ": the whole generated table",
                   "leave out problem.standardize and problem.split, so that each rank generates "
                   "only its own rows");
    std::vector<AgentId> ids(agents);
    std::iota(ids.begin(), ids.end(), 0);
    table_ = generate_data(spec, seed, agents, ids);
  }
  require_memory(1.2 * table_->bytes() + 56 * static_cast<double>(table_->dimension),
                 spec.size_key + ": sharing out the table", "use fewer rows or features");
  if (spec.holds_hessians) require_stacked_hessians(*table_, agents, spec.source.path);
  if (spec.standardize) standardize(*table_);
  if (spec.intercept) add_intercept(*table_);
  if (const double ratio = spec.standardize || spec.holds_hessians ? 1 : scale_ratio(*table_);
      ratio > 1e4) {
    warn(
        fmt::format("{}: the columns differ in scale by a factor of {:.0e}, so gradient methods "
                    "will barely move; set problem.standardize = true",
                    spec.source.path, ratio));
  }
  assignment_ = split_rows(*table_, spec, agents, seed);
}

Dataset DataPlan::rows_of(std::span<const AgentId> ids) const {
  if (table_) return take_rows(*table_, assignment_, ids);
  Dataset data = generate_data(spec_, seed_, agents_, ids);
  if (spec_.intercept) add_intercept(data);
  return data;
}

double DataPlan::bytes_of(std::span<const AgentId> ids) const {
  if (!table_) return generated_bytes(spec_) * static_cast<double>(ids.size());
  Index rows = 0;
  for (const AgentId id : ids) rows += assignment_.offsets[id + 1] - assignment_.offsets[id];
  return table_->bytes() * static_cast<double>(rows) / static_cast<double>(table_->rows());
}

}  // namespace qdgd
