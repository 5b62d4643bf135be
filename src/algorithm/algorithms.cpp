#include "algorithm/algorithms.hpp"

namespace qdgd {

void add_built_in(Kinds<Algorithm>& kinds) {
  QDGD_ADD_KIND(kinds, Algorithm, qdgd);
  QDGD_ADD_KIND(kinds, Algorithm, dgd);
  QDGD_ADD_KIND(kinds, Algorithm, dsgd);
  QDGD_ADD_KIND(kinds, Algorithm, choco);
  QDGD_ADD_KIND(kinds, Algorithm, lead);
  QDGD_ADD_KIND(kinds, Algorithm, beer);
  QDGD_ADD_KIND(kinds, Algorithm, diging);
  QDGD_ADD_KIND(kinds, Algorithm, extra);
  QDGD_ADD_KIND(kinds, Algorithm, push_sum);
  QDGD_ADD_KIND(kinds, Algorithm, push_diging);
  QDGD_ADD_KIND(kinds, Algorithm, admm);
  QDGD_ADD_KIND(kinds, Algorithm, accelerated_lead);
  QDGD_ADD_KIND(kinds, Algorithm, powergossip);
}

}  // namespace qdgd
