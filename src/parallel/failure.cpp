#include "parallel/failure.hpp"

#include <boost/mpi/exception.hpp>

#include "base/heartbeat.hpp"
#include "qdgd/study.hpp"

namespace qdgd {

SharedError shareable(const std::exception_ptr& error) {
  using Kind = SharedError::Kind;
  try {
    std::rethrow_exception(error);
  } catch (const RankFailure&) {
    throw;
  } catch (const boost::mpi::exception& call) {
    throw RankFailure(std::string("an MPI call failed: ") + call.what());
  } catch (const SharedError& shared) {
    return shared;
  } catch (const Interrupted&) {
    return {Kind::interrupted, "asked to stop"};
  } catch (const InputError& input) {
    return {Kind::input, input.what(), error};
  } catch (const std::bad_alloc&) {
    return {Kind::system, "out of memory; use more nodes, or a smaller problem"};
  } catch (const std::exception& other) {
    return {Kind::system, other.what(), error};
  } catch (...) {
    return {Kind::system, "an exception of unknown type was thrown", error};
  }
}

}  // namespace qdgd
