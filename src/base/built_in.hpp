#pragma once

#include "qdgd/registry.hpp"

// Adds a built-in kind to `kinds`, a Kinds<Base>. The kind's own file defines make_NAME, which
// needs no header.
#define QDGD_ADD_KIND(kinds, Base, NAME)                     \
  std::unique_ptr<Base> make_##NAME(Parameters& parameters); \
  (kinds).add(#NAME, make_##NAME)
