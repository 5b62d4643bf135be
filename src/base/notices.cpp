#include "base/notices.hpp"

#include <set>
#include <utility>

namespace qdgd {
namespace {

thread_local std::vector<std::string> waiting;
thread_local std::set<std::string> seen;

}  // namespace

void inform(const std::string& text) {
  if (seen.insert(text).second) waiting.push_back(text);
}

void warn(const std::string& text) { inform(std::string(kWarningMark) + text); }

std::vector<std::string> take_notices() {
  seen.clear();
  return std::exchange(waiting, {});
}

bool is_warning(const std::string& notice) { return notice.starts_with(kWarningMark); }

}  // namespace qdgd
