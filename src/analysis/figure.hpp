#pragma once

#include "analysis/figure_layout.hpp"
#include "analysis/json.hpp"
#include "analysis/selection.hpp"

namespace qdgd {

// All that a figure shows, as src/plot takes it: the axes, and the panels with their lines.
// `facets.x` is a cost or a key; `comparison.measure` is the vertical axis.
Json make_figure(const Selection& selection, Comparison comparison, Facets facets,
                 const Registry& registry);

}  // namespace qdgd
