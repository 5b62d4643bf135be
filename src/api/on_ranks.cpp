#include "api/on_ranks.hpp"

#include "base/notices.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {

void on_ranks(const Communicator& ranks, const std::function<void(Team&)>& work) {
  take_notices();  // of an earlier call that failed
  bool alone = true;
  try {
    Team world(ranks);
    alone = world.size() == 1;
    world.together([] { kernels(); });
    work(world);
  } catch (const SharedError& error) {
    if (error.kind() == SharedError::Kind::input) throw InputError(error.what());
    // The caller gets its own exception back, where no other rank has to agree on the words.
    if (alone && error.cause()) std::rethrow_exception(error.cause());
    throw std::runtime_error(error.what());
  } catch (...) {
    const SharedError error = shareable(std::current_exception());
    if (alone) throw;
    throw RankFailure(error.what());
  }
}

}  // namespace qdgd
