#pragma once

#include <cstdint>

namespace qdgd {

// A digest of this process's results in the arithmetic that is not ours. The C library picks its
// log, exp and the like by processor, and Eigen fuses multiply-adds on Arm. Processes with equal
// digests give the same bits.
std::int64_t arithmetic_digest();

}  // namespace qdgd
