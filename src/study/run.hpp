#pragma once

#include "study/archive.hpp"
#include "study/run_store.hpp"

namespace qdgd {

// What a group's leader has to work with. On the other ranks `archive` is null.
struct Desk {
  Archive* archive = nullptr;
  Progress* progress = nullptr;
  Storage storage;
  bool brief = false;  // one line of summary, as in a large study
  bool last = false;   // this group has no run after this one
};

// Takes a run from its start or its checkpoint to its end, or until asked to stop, and commits it.
// `setup_seconds` has been spent on it already. Every rank of the team calls it.
Status execute_run(Team& team, const RunName& name, const RunSpec& spec, Instance& instance,
                   const Desk& desk, double setup_seconds);

}  // namespace qdgd
