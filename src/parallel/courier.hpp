#pragma once

#include <memory>
#include <string>
#include <vector>

#include "parallel/team.hpp"

namespace qdgd {

// Carries parcels from the groups' leaders to rank 0, and a request to stop to all of them.
// It uses non-blocking collectives, so no group waits for another and nothing is point to point.
class Courier {
 public:
  explicit Courier(Team leaders);
  ~Courier();

  void post(const std::string& parcel);
  // Moves things on without waiting, and on rank 0 returns the parcels that have arrived whole.
  // Once `done`, keep calling until `is_over`.
  std::vector<std::string> poll(bool stop, bool done);
  bool anyone_stops() const { return anyone_stops_; }
  bool is_over() const { return over_; }

 private:
  struct Round;
  void announce(bool stop, bool done);
  void transfer();
  void deliver(std::vector<std::string>& parcels);

  Team leaders_;
  std::string outgoing_;  // each parcel behind its length
  std::size_t sent_ = 0;
  std::vector<std::string> incoming_;
  std::unique_ptr<Round> round_;
  bool anyone_stops_ = false;
  bool over_ = false;
};

}  // namespace qdgd
