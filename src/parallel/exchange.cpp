#include "parallel/exchange.hpp"

#include <boost/mpi/communicator.hpp>
#include <limits>

#include "base/bit_stream.hpp"
#include "base/memory.hpp"

namespace qdgd {
namespace {

constexpr int kTag = 0;  // messages between two ranks keep their order, so rounds need no tags
constexpr Index kLargestMessage = std::numeric_limits<int>::max();

}  // namespace

struct Exchange::Line {
  int rank = 0;
  Buffer<std::uint8_t> out;
  Buffer<std::uint8_t> in;
  boost::mpi::request sending;
  boost::mpi::request receiving;
  Index received = 0;  // bytes; -1 while they are awaited

  void note_size(const boost::mpi::status& status) {
    received = status.count<std::uint8_t>().value_or(0);
  }
};

Exchange::Exchange(const Team& team, const std::vector<Capacity>& peers)
    : team_(team), lines_(peers.size()) {
  for (std::size_t p = 0; p < peers.size(); ++p) {
    lines_[p].rank = peers[p].rank;
    lines_[p].out.resize(bytes_for(peers[p].bits_out) + BitWriter::kSlack);
    lines_[p].in.resize(std::min(bytes_for(peers[p].bits_in), kLargestMessage));
  }
}

Exchange::~Exchange() = default;

void Exchange::post_receives() {
  for (Line& line : lines_) {
    line.received = -1;
    line.receiving = team_.communicator().irecv(line.rank, kTag, line.in.data(),
                                                static_cast<int>(line.in.size()));
  }
}

std::uint8_t* Exchange::outgoing(Index peer) { return lines_[peer].out.data(); }

void Exchange::send(Index peer, Index bytes) {
  if (bytes > kLargestMessage)
    throw RankFailure("a round's message to one rank is past MPI's limit of 2 GiB; use more ranks");
  Line& line = lines_[peer];
  line.sending =
      team_.communicator().isend(line.rank, kTag, line.out.data(), static_cast<int>(bytes));
}

void Exchange::progress() {
  for (Line& line : lines_) {
    if (line.received >= 0) continue;
    if (const auto status = line.receiving.test()) line.note_size(*status);
    return;
  }
}

void Exchange::wait() {
  for (Line& line : lines_) {
    if (line.received < 0) line.note_size(line.receiving.wait());
  }
  for (Line& line : lines_) line.sending.wait();
}

std::span<const std::uint8_t> Exchange::incoming(Index peer) const {
  return std::span(lines_[peer].in).first(lines_[peer].received);
}

}  // namespace qdgd
