// Which curves go in which panel, and under which label.
#pragma once

#include "analysis/curves.hpp"
#include "analysis/data_frame.hpp"
#include "analysis/selection.hpp"

#include <map>

namespace qdgd {

// The keys that a user chose. Each is "case", "file" or a key of the configuration, or is empty.
struct Facets {
  std::string hue;
  std::string row;
  std::string column;
  std::string x;  // if it is a key
};

// A line of the figure. Against a key it has a point for each curve, and otherwise one curve.
struct Trace {
  std::string label;
  std::string short_label;  // the values alone, under FigureLayout::legend_title
  std::vector<const Curve*> curves;
};

struct Panel {
  std::string title;
  std::size_t row = 0;
  std::size_t column = 0;
  std::vector<Trace> traces;
};

struct FigureLayout {
  std::vector<Panel> panels;
  std::string legend_title;
};

// Under `best`, a case's own sweep has one winner, and the files are different problems.
FigureLayout lay_out(const std::vector<const Curve*>& curves, const Facets& facets, bool best);

// All that a figure shows, as src/plot takes it: the axes, and the panels with their lines.
// `facets.x` is a cost or a key; `comparison.measure` is the vertical axis.
Json make_figure(const Selection& selection, Comparison comparison, Facets facets,
                 const Registry& registry);

// The same for the picture of each run's network, whose agents show a measure; "" is the leading
// one.
Json make_network_figure(const Selection& selection, const std::string& measure);

// The numbers that a figure draws: the middle of the replicates, in a band. NaN is a gap.
struct FigureLine {
  std::vector<double> x;
  std::vector<double> y;
  // The band's two edges, which are empty for a single replicate.
  std::vector<double> low;
  std::vector<double> high;
  std::vector<Index> phase_changes;                   // places in x
  std::map<std::string, std::vector<double>> bounds;  // "iterated" and "theorem", at each x
};

// The mean of a measure against the mean of a cost, at the rounds of the longest replicate. One
// that has finished sooner keeps its last value, so that the line ends at the mean final value.
FigureLine line_through_samples(const Curve& curve, const std::string& measure, Cost cost,
                                Band band);

// Adds a point at `x`: the curve's mean final value or, for a target, its median cost to reach it.
// Under any band but the range, that is the mean cost, which needs every replicate to get there.
void add_point(FigureLine& line, double x, const Curve& curve, std::optional<std::size_t> target,
               Band band);

}  // namespace qdgd
