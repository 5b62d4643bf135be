#pragma once

#include "config/study.hpp"
#include "input/bytes/embedded.hpp"
#include "input/sources.hpp"
#include "parallel/team.hpp"
#include "study/tasks.hpp"

namespace qdgd {

// Gives the study's embedded inputs, which rank 0 holds, to each other rank that `reads` inputs.
void share_embedded(Team& world, const Study& study, bool reads, EmbeddedFiles& into);

// Each group's leader reads the inputs of its own runs, perhaps on another host or from another
// folder. This refuses the study unless rank 0 finds the same content under the same names, and on
// rank 0 returns every input as it sees it. Every rank calls it, with what it has `read` itself.
Fingerprints common_inputs(Team& world, const Study& study, const std::vector<Task>& tasks,
                           Fingerprints read);

}  // namespace qdgd
