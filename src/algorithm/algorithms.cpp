#include "algorithm/algorithms.hpp"

namespace qdgd {

void add_built_in(Kinds<Algorithm>& kinds) {
  kinds.add("qdgd", make_qdgd);
  kinds.add("dgd", make_dgd);
  kinds.add("dsgd", make_dsgd);
  kinds.add("choco", make_choco);
  kinds.add("lead", make_lead);
  kinds.add("beer", make_beer);
  kinds.add("diging", make_diging);
  kinds.add("extra", make_extra);
  kinds.add("push_sum", make_push_sum);
  kinds.add("push_diging", make_push_diging);
  kinds.add("admm", make_admm);
}

}  // namespace qdgd
