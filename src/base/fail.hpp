#pragma once

#include <fmt/format.h>

#include <utility>

#include "qdgd/error.hpp"

namespace qdgd {

// Rejects the user's input. The message names the place, the fault and the mend.
template <class... Arguments>
[[noreturn]] void fail(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
  throw InputError(fmt::format(format, std::forward<Arguments>(arguments)...));
}

}  // namespace qdgd
