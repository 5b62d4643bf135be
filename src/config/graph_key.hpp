#pragma once

#include "config/section.hpp"

namespace qdgd {

// Turns `network.graph` into the keys that it stands for: `file` and `topology` and, where a graph
// from Python settles them and the user has not, `weights` and `directed`.
void expand_graph_key(Section& network);

}  // namespace qdgd
