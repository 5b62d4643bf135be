#include "base/fail.hpp"
#include "base/random.hpp"
#include "base/strings.hpp"
#include "input/agent_match.hpp"
#include "input/text/cells.hpp"
#include "instance/instance.hpp"
#include "numerics/krylov.hpp"
#include "parallel/row_order.hpp"

namespace qdgd {

namespace {

// For each coordinate of x, its place in a point: by name, if the point has the features' names.
std::vector<Index> match_coordinates(const std::vector<std::string>& given,
                                     const std::vector<std::string>& features, Index dimension,
                                     const StartSpec& start) {
  std::vector<Index> places = places_by_name(features, given);
  for (std::size_t j = 0; places.empty() && j < std::min(given.size(), features.size()); ++j) {
    if (given[j] == features[j] || !contains(features, given[j]) || is_digit(given[j][0])) continue;
    fail("{}: {} has {} where the data has {}; give both the same names", start.key, start.file,
         excerpt(given[j]), excerpt(features[j]));
  }
  // Any other coordinate, such as the intercept, follows.
  std::vector<bool> taken(dimension);
  for (const Index place : places) taken[place] = true;
  for (Index place = 0; place < dimension; ++place) {
    if (!taken[place]) places.push_back(place);
  }
  return places;
}

// A file's start points, and where each agent's numbers are among them.
struct Points {
  Buffer<double> values;
  std::vector<Index> rows;  // by agent; empty if they all have the one row
  std::vector<Index> coordinates;
};

// With `agents` = 1 there can be only one point.
Points read_points(const StartSpec& start, Index agents, const Share& share, Fingerprints& inputs) {
  const Index dimension = share.totals.dimension;
  const Nodes& nodes = share.network->nodes;
  Table table = read_rows(start.file, start.key, inputs);
  // In one dimension a column is a row an agent.
  if (dimension == 1 && table.data.rows() == 1) {
    table.data.dimension = 1;
    table.row_names.given = std::exchange(table.names, {});
  }
  const Index width = table.data.dimension;
  const Index count = std::ssize(table.data.values) / width;
  Points points{std::move(table.data.values)};
  if (count > 1 && agents > 1)
    points.rows = match_agents({start.key, "rows", count, table.row_names.given}, agents, nodes);
  if (width != dimension || (count > 1 && points.rows.empty())) {
    fail("{}: {} has {} rows of {} numbers; give one row of {}{}", start.key, start.file, count,
         width, dimension,
         agents > 1 ? fmt::format(", or one for each of the {} agents", agents) : "");
  }
  points.coordinates = match_coordinates(table.names, share.names.features.names, dimension, start);
  return points;
}

}  // namespace

Vector given_minimiser(Team& team, const RunSpec& spec, const Share& share, Fingerprints& inputs) {
  const ProblemSpec& problem = spec.problem;
  if (problem.x_star.empty() && problem.x_star_file.empty()) return {};
  const std::string key = spec.where("problem.x_star");
  Vector x = problem.x_star;
  team.on_leader([&] {
    if (x.empty()) {
      const Points points =
          read_points({.file = problem.x_star_file, .key = key}, 1, share, inputs);
      for (const Index place : points.coordinates) x.push_back(points.values[place]);
    }
    if (std::ssize(x) != share.totals.dimension) {
      fail("{} has {} numbers, and x has {}; give one for each, with any intercept last", key,
           x.size(), share.totals.dimension);
    }
  });
  x.resize(share.totals.dimension);
  team.broadcast(std::span(x));
  return x;
}

void Start::read(Team& team, const RunSpec& spec, const Share& share, Fingerprints& inputs) {
  if (spec.start.file == file_) return;
  file_.clear();
  points_ = {};
  if (spec.start.file.empty()) return;
  const Index agents = share.totals.agents;
  const Index dimension = share.totals.dimension;
  Points points;
  team.on_leader([&] { points = read_points(spec.start, agents, share, inputs); });
  team.together([&] { points_ = Matrix(share.shard.size(), dimension); });
  RowOrder order = RowOrder::of_agents(team, share.shard, agents);
  order.distribute(access_to(points_.rows()), [&](Index first, Index count) {
    Vector rows;
    for (Index id = first; id < first + count; ++id) {
      const double* row = &points.values[points.rows.empty() ? 0 : points.rows[id] * dimension];
      for (const Index place : points.coordinates) rows.push_back(row[place]);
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
