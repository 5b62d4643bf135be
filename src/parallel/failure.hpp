#pragma once

#include <exception>
#include <stdexcept>
#include <string>

namespace qdgd {

// A failure that every rank of a team knows of, so that all can leave together.
class SharedError : public std::runtime_error {
 public:
  enum class Kind { system, input, interrupted };

  SharedError(Kind kind, const std::string& message, std::exception_ptr cause = nullptr)
      : std::runtime_error(message), kind_(kind), cause_(std::move(cause)) {}
  Kind kind() const { return kind_; }
  const std::exception_ptr& cause() const { return cause_; }  // null on the other ranks

 private:
  Kind kind_;
  std::exception_ptr cause_;
};

// The kind and message of any exception that the ranks can still agree on. After a failed MPI call
// they cannot, so that is thrown on, as a RankFailure.
SharedError shareable(const std::exception_ptr& error);

}  // namespace qdgd
