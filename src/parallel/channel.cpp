#include "parallel/channel.hpp"

#include <algorithm>
#include <boost/mpi/communicator.hpp>
#include <utility>

namespace qdgd {

// A message is its size, and then its bytes.
struct Channel::Transfer {
  std::uint64_t size = 0;
  std::string bytes;
  bool sized = false;
  std::vector<MPI_Request> requests;

  void start_size(int root, MPI_Comm pair) {
    BOOST_MPI_CHECK_RESULT(MPI_Ibcast,
                           (&size, 1, MPI_UINT64_T, root, pair, &requests.emplace_back()));
  }
  void start_bytes(int root, MPI_Comm pair) {
    constexpr std::uint64_t kPiece = 1 << 30;  // MPI's counts are int
    for (std::uint64_t first = 0; first < size; first += kPiece) {
      BOOST_MPI_CHECK_RESULT(
          MPI_Ibcast, (&bytes[first], static_cast<int>(std::min(kPiece, size - first)), MPI_CHAR,
                       root, pair, &requests.emplace_back()));
    }
  }
  bool is_complete(bool waits) {
    const auto count = static_cast<int>(requests.size());
    int complete = 1;
    if (waits) {
      BOOST_MPI_CHECK_RESULT(MPI_Waitall, (count, requests.data(), MPI_STATUSES_IGNORE));
    } else {
      BOOST_MPI_CHECK_RESULT(MPI_Testall, (count, requests.data(), &complete, MPI_STATUSES_IGNORE));
    }
    if (complete != 0) requests.clear();
    return complete != 0;
  }
};

std::vector<Channel> Channel::connect(const Team& team) {
  std::vector<Channel> channels;
  for (int other = 1; other < team.size(); ++other) {
    const bool member = team.leads() || team.rank() == other;
    Team pair = team.split(member ? 0 : 1);
    if (member) channels.emplace_back(std::move(pair));
  }
  return channels;
}

Channel::Channel(Team pair)
    : pair_(std::move(pair)),
      out_(std::make_unique<Transfer>()),
      in_(std::make_unique<Transfer>()) {
  if (pair_.leads()) expect();
}

Channel::Channel(Channel&&) noexcept = default;

// Only a job that is about to be aborted leaves a transfer open, and MPI may still use its memory.
Channel::~Channel() {
  if (in_ == nullptr || my_turn_) return;
  static_cast<void>(in_.release());   // NOLINT(bugprone-unused-return-value)
  static_cast<void>(out_.release());  // NOLINT(bugprone-unused-return-value)
}

void Channel::post(std::string bytes) {
  *out_ = {bytes.size(), std::move(bytes)};
  out_->start_size(pair_.rank(), pair_.communicator());
  out_->start_bytes(pair_.rank(), pair_.communicator());
}

void Channel::expect() {
  my_turn_ = false;
  *in_ = {};
  in_->start_size(1 - pair_.rank(), pair_.communicator());
}

void Channel::send(std::string bytes) {
  post(std::move(bytes));
  expect();
}

void Channel::send_last(std::string bytes) {
  post(std::move(bytes));
  out_->is_complete(true);
}

std::optional<std::string> Channel::receive(bool waits) {
  if (!in_->sized) {
    if (!in_->is_complete(waits)) return {};
    out_->is_complete(true);  // it has been answered, so it has arrived
    std::string().swap(out_->bytes);
    in_->sized = true;
    in_->bytes.resize(in_->size);
    in_->start_bytes(1 - pair_.rank(), pair_.communicator());
  }
  if (!in_->is_complete(waits)) return {};
  my_turn_ = true;
  return std::move(in_->bytes);
}

}  // namespace qdgd
