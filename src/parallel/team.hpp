#pragma once

#include <exception>
#include <functional>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

#include "base/collective.hpp"
#include "qdgd/rows.hpp"

namespace boost::mpi {
class communicator;
}

namespace qdgd {

enum ExitStatus { kDone = 0, kSystemFailure = 1, kBadInput = 2, kDiverged = 3, kStoppedEarly = 75 };

// A failure that every rank of a team knows of, so that all can leave together.
class SharedError : public std::runtime_error {
 public:
  SharedError(int status, const std::string& message)
      : std::runtime_error(message), status_(status) {}
  int status() const { return status_; }

 private:
  int status_;
};

// The exit status and message of any exception.
SharedError describe(const std::exception_ptr& error);

// Ranks that work together, and their collectives. Rank 0 leads. A team of one needs no MPI.
class Team final : public Collective {
 public:
  Team() = default;
  explicit Team(const boost::mpi::communicator& communicator);

  int rank() const { return rank_; }
  int size() const { return size_; }
  bool leads() const { return rank_ == 0; }
  int ranks_on_this_host() const { return on_this_host_; }  // of the whole job
  const boost::mpi::communicator& communicator() const { return *communicator_; }
  Team split(int colour) const;

  // Runs local work on every rank. If it throws on any, all throw the first one's SharedError.
  void together(const std::function<void()>& work);
  void on_leader(const std::function<void()>& work);

  void sum(std::span<std::int64_t> values) override;
  void max(std::span<std::int64_t> values) override;
  void max(std::span<double> values) override;

  void broadcast(std::string& bytes);
  template <class T>
  void broadcast(std::span<T> values) {
    static_assert(std::is_trivially_copyable_v<T>);
    broadcast_bytes(reinterpret_cast<char*>(values.data()),
                    static_cast<Index>(values.size_bytes()));
  }
  template <class T>
  T from_leader(T value) {
    broadcast(std::span(&value, 1));
    return value;
  }

  // On the leader, every rank's values in order of rank.
  std::vector<double> gather(std::span<const double> values);
  std::vector<std::string> gather(const std::string& bytes);
  // Each other rank gets what `make` gives for it on the leader, which holds few at a time.
  std::string scatter(const std::function<std::string(int)>& make);

  // What this rank has handed to `sum`, `max` and `broadcast`.
  std::int64_t collective_bytes() const { return collective_bytes_; }

 private:
  void broadcast_bytes(char* bytes, Index size);
  template <class Operation, class T>
  void reduce(std::span<T> values);
  template <class T>
  std::vector<T> gather_values(std::span<const T> values, std::vector<int>& sizes);

  std::shared_ptr<const boost::mpi::communicator> communicator_;
  int rank_ = 0;
  int size_ = 1;
  int on_this_host_ = 1;
  std::int64_t collective_bytes_ = 0;
};

}  // namespace qdgd
