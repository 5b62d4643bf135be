#pragma once

#include "qdgd/registry.hpp"

namespace qdgd {

template <class Class>
std::unique_ptr<Class> make_kind(Parameters& parameters) {
  if constexpr (std::is_constructible_v<Class, Parameters&>) {
    return std::make_unique<Class>(parameters);
  } else {
    return std::make_unique<Class>();
  }
}

}  // namespace qdgd

// In a built-in kind's own file: defines make_NAME, as Kinds::add<Class> would.
#define QDGD_DEFINE_KIND(Base, NAME, Class) \
  std::unique_ptr<Base> make_##NAME(Parameters& parameters) { return make_kind<Class>(parameters); }

// In its folder's `add_built_in`: adds it to `kinds`, so that it needs no header.
#define QDGD_ADD_KIND(kinds, Base, NAME)                     \
  std::unique_ptr<Base> make_##NAME(Parameters& parameters); \
  (kinds).add(#NAME, make_##NAME)
