#pragma once

#include <tuple>

// In a struct: the fields that travel when parallel/packing.hpp sends it to another rank.
#define QDGD_PACK(...)                                                                    \
  template <class Packer>                                                                 \
  void serialize(Packer& packer, unsigned /*version*/) {                                  \
    std::apply([&](auto&... fields) { (packer & ... & fields); }, std::tie(__VA_ARGS__)); \
  }
