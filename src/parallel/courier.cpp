#include "parallel/courier.hpp"

#include <algorithm>
#include <boost/mpi/communicator.hpp>
#include <cstring>

namespace qdgd {

// First everyone learns what each has to send; then rank 0 gathers it.
struct Courier::Round {
  struct Header {
    int bytes = 0;
    int stop = 0;
    int done = 0;
  };
  static constexpr int kHeaderInts = 3;

  MPI_Request request = MPI_REQUEST_NULL;
  bool transferring = false;
  Header mine;
  std::vector<Header> headers;
  std::vector<int> sizes;
  std::vector<int> places;
  std::string sending;
  std::string receiving;
};

Courier::Courier(Team leaders) : leaders_(std::move(leaders)), incoming_(leaders_.size()) {}

Courier::~Courier() = default;

void Courier::post(const std::string& parcel) {
  const std::uint64_t length = parcel.size();
  outgoing_.append(reinterpret_cast<const char*>(&length), sizeof length) += parcel;
}

void Courier::announce(bool stop, bool done) {
  round_ = std::make_unique<Round>();
  round_->sending = outgoing_.substr(sent_, (256 << 20) / leaders_.size());
  sent_ += round_->sending.size();
  if (sent_ == outgoing_.size()) {
    outgoing_.clear();
    sent_ = 0;
  }
  round_->mine = {static_cast<int>(round_->sending.size()), stop ? 1 : 0,
                  done && outgoing_.empty() ? 1 : 0};
  round_->headers.resize(leaders_.size());
  MPI_Iallgather(&round_->mine, Round::kHeaderInts, MPI_INT, round_->headers.data(),
                 Round::kHeaderInts, MPI_INT, leaders_.communicator(), &round_->request);
}

void Courier::transfer() {
  int total = 0;
  for (const Round::Header& header : round_->headers) {
    anyone_stops_ = anyone_stops_ || header.stop != 0;
    round_->sizes.push_back(header.bytes);
    round_->places.push_back(std::exchange(total, total + header.bytes));
  }
  round_->transferring = true;
  if (total == 0) return;
  round_->receiving.resize(leaders_.leads() ? total : 0);
  MPI_Igatherv(round_->sending.data(), round_->mine.bytes, MPI_CHAR, round_->receiving.data(),
               round_->sizes.data(), round_->places.data(), MPI_CHAR, 0, leaders_.communicator(),
               &round_->request);
}

void Courier::deliver(std::vector<std::string>& parcels) {
  for (int rank = 0; leaders_.leads() && rank < leaders_.size(); ++rank) {
    std::string& stream = incoming_[rank];
    stream.append(round_->receiving, round_->places[rank], round_->sizes[rank]);
    std::size_t used = 0;
    for (std::uint64_t length = 0; stream.size() - used >= sizeof length;
         used += sizeof length + length) {
      std::memcpy(&length, &stream[used], sizeof length);
      if (stream.size() - used - sizeof length < length) break;
      parcels.push_back(stream.substr(used + sizeof length, length));
    }
    stream.erase(0, used);
  }
  over_ = std::all_of(round_->headers.begin(), round_->headers.end(),
                      [](const Round::Header& header) { return header.done != 0; });
  round_.reset();
}

std::vector<std::string> Courier::poll(bool stop, bool done) {
  std::vector<std::string> parcels;
  if (leaders_.size() == 1) over_ = done;
  if (over_ || leaders_.size() == 1) return parcels;
  if (!round_) announce(stop, done);
  while (round_) {
    int complete = 0;
    MPI_Test(&round_->request, &complete, MPI_STATUS_IGNORE);
    if (complete == 0) break;
    round_->transferring ? deliver(parcels) : transfer();
  }
  return parcels;
}

}  // namespace qdgd
