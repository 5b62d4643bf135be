#pragma once

#include "parallel/team.hpp"

namespace qdgd {

// A job's ranks, split into teams that work side by side. Every rank calls each method together.
class Groups {
 public:
  Groups(Team& world, int count);  // refuses more groups than ranks

  int count() const { return count_; }
  int index() const { return index_; }  // of this rank's group
  Team& own() { return own_; }

  // Does the group's own work, and throws only a SharedError or a RankFailure. Anything else has
  // not been agreed on within the group, so its other ranks may be left waiting.
  void within(const std::function<void()>& work);
  // Calls `within`, and then has all groups throw if any has failed. Returns false if any was
  // interrupted by a request to stop.
  bool together(const std::function<void()>& work);

 private:
  Team& world_;
  int count_;
  int index_;
  Team own_;
};

}  // namespace qdgd
