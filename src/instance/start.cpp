#include "base/fail.hpp"
#include "base/random.hpp"
#include "instance/instance.hpp"
#include "numerics/krylov.hpp"
#include "parallel/row_order.hpp"

namespace qdgd {

void Start::read(Team& team, const RunSpec& spec, const Share& share, Fingerprints& inputs) {
  if (spec.start.file == file_) return;
  file_.clear();
  points_ = {};
  if (spec.start.file.empty()) return;
  const Index agents = share.totals.agents;
  const Index dimension = share.totals.dimension;
  Dataset table;
  team.on_leader([&] {
    table = read_rows(spec.start.file, spec.start.key, inputs);
    // In one dimension a column is a row an agent.
    if (dimension == 1 && table.rows() == 1) table.dimension = 1;
    const Index rows = std::ssize(table.values) / table.dimension;
    if (table.dimension != dimension || (rows != 1 && rows != agents)) {
      fail("{}: {} has {} rows of {} numbers; give one row of {}, or one for each of the {} agents",
           spec.start.key, spec.start.file, rows, table.dimension, dimension, agents);
    }
  });
  team.together([&] { points_ = Matrix(share.shard.size(), dimension); });
  RowOrder order = RowOrder::of_agents(team, share.shard, agents);
  order.distribute(access_to(points_.rows()), [&](Index first, Index count) {
    Vector rows;
    for (Index id = first; id < first + count; ++id) {
      const double* row = &table.values[id * dimension % table.values.size()];
      rows.insert(rows.end(), row, row + dimension);
    }
    return rows;
  });
  file_ = spec.start.file;
}

void Start::fill(const RunSpec& spec, const Shard& shard, const Costs& costs, Rows x) const {
  switch (spec.start.kind) {
    case StartSpec::Kind::zero:
      return std::fill(x.begin(), x.end(), 0.0);
    case StartSpec::Kind::normal:
      for (Index i = 0; i < x.count(); ++i) {
        Random random(random_key(spec.seed, Purpose::start), shard.ids[i]);
        fill_normal(x[i], random);
      }
      return;
    case StartSpec::Kind::objective:
      for (Index first = 0, block = costs.block_size(); first < x.count(); first += block)
        costs.start(first, x.slice(first, std::min(block, x.count() - first)));
      return;
    case StartSpec::Kind::file:
      std::copy(points_.rows().begin(), points_.rows().end(), x.begin());
  }
}

}  // namespace qdgd
