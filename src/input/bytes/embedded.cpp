#include "input/bytes/embedded.hpp"

#include <vector>

#include "base/fail.hpp"

namespace qdgd {
namespace {

thread_local std::vector<const EmbeddedFiles*> living;

}  // namespace

EmbeddedFiles::EmbeddedFiles() { living.push_back(this); }

EmbeddedFiles::~EmbeddedFiles() { std::erase(living, this); }

const std::string_view* EmbeddedFiles::find(const std::string& name) {
  for (const EmbeddedFiles* holder : living) {
    if (const auto found = holder->files_.find(name); found != holder->files_.end())
      return &found->second;
  }
  return nullptr;
}

GraphFacts EmbeddedFiles::facts_of(const std::string& name) {
  for (const EmbeddedFiles* holder : living) {
    if (holder->facts_.contains(name)) return holder->facts_.at(name);
  }
  return {};
}

std::string_view EmbeddedFiles::bytes_of(const std::string& name) {
  const std::string_view* bytes = find(name);
  if (bytes == nullptr) {
    fail(
        "cannot open {}: it stands for an array or a graph that was given in Python, and is kept "
        "only in that study's results; give it again there, or name a file",
        name);
  }
  return *bytes;
}

}  // namespace qdgd
