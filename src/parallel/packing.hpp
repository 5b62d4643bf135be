#pragma once

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/iostreams/device/array.hpp>
#include <boost/iostreams/device/back_inserter.hpp>
#include <boost/iostreams/stream_buffer.hpp>
#include <boost/serialization/map.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>
#include <string>
#include <string_view>

#include "parallel/team.hpp"

namespace qdgd {

constexpr unsigned kBareArchive = boost::archive::no_header | boost::archive::no_codecvt;

template <class T>
std::string pack(const T& value) {
  std::string bytes;
  {
    boost::iostreams::stream_buffer<boost::iostreams::back_insert_device<std::string>> sink(bytes);
    boost::archive::binary_oarchive(sink, kBareArchive) << value;
  }
  return bytes;
}

template <class T>
T unpack(std::string_view bytes) {
  boost::iostreams::stream_buffer<boost::iostreams::array_source> source(bytes.data(),
                                                                         bytes.size());
  T value;
  boost::archive::binary_iarchive(source, kBareArchive) >> value;
  return value;
}

// Gives every rank the leader's value.
template <class T>
void share(Team& team, T& value) {
  if (team.size() == 1) return;
  std::string bytes = team.leads() ? pack(value) : "";
  team.broadcast(bytes);
  if (!team.leads()) value = unpack<T>(bytes);
}

// Gives each rank what `make(rank)` returns on the leader.
template <class T, class Make>
T scatter(Team& team, Make make) {
  const std::string bytes = team.scatter([&](int rank) { return pack<T>(make(rank)); });
  T mine;
  team.together([&] { mine = team.leads() ? make(0) : unpack<T>(bytes); });
  return mine;
}

}  // namespace qdgd
