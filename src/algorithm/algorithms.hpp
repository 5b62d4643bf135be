#pragma once

#include <memory>

#include "qdgd/algorithm.hpp"
#include "qdgd/registry.hpp"

namespace qdgd {

std::unique_ptr<Algorithm> make_qdgd(Parameters& parameters);
std::unique_ptr<Algorithm> make_dgd(Parameters& parameters);
std::unique_ptr<Algorithm> make_dsgd(Parameters& parameters);
std::unique_ptr<Algorithm> make_choco(Parameters& parameters);
std::unique_ptr<Algorithm> make_lead(Parameters& parameters);
std::unique_ptr<Algorithm> make_beer(Parameters& parameters);
std::unique_ptr<Algorithm> make_diging(Parameters& parameters);
std::unique_ptr<Algorithm> make_extra(Parameters& parameters);
std::unique_ptr<Algorithm> make_push_sum(Parameters& parameters);
std::unique_ptr<Algorithm> make_push_diging(Parameters& parameters);
std::unique_ptr<Algorithm> make_admm(Parameters& parameters);

void add_built_in(Kinds<Algorithm>& kinds);

}  // namespace qdgd
