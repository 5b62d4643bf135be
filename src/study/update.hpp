// Sets a study against the results that are stored of an earlier form of it.
#pragma once

#include "study/plan.hpp"

namespace qdgd {

struct Update {
  // The study's own runs, with the inputs of all the stored ones.
  StoredStudy wanted;
  std::vector<Status> states;
  KnownConstants known;  // of the runs that are to be carried on
  StoredStudy kept;      // the stored runs that the study lacks
  // A stored run takes its new name when a key that it had is now swept.
  std::vector<std::pair<RunName, RunName>> renamed;
};

// Refuses a stored run whose settings or inputs are not those that the study gives it. `stored` is
// the file's own study, with each input where it now is.
Update compare_with_stored(const Study& study, const StoredStudy& stored, const Hdf5File& file,
                           const std::string& output, const Registry& registry);

}  // namespace qdgd
