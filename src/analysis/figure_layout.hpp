// Which curves go in which panel, and under which label.
#pragma once

#include "analysis/curves.hpp"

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

}  // namespace qdgd
