#pragma once

#include <stdexcept>

namespace qdgd {

// Something that the user can mend. The program prints it once and exits with status 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace qdgd
