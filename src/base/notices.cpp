#include "base/notices.hpp"

#include <set>
#include <utility>

namespace qdgd {
namespace {

constexpr std::string_view kWarning = "warning: ";

std::vector<std::string>& waiting() {
  static std::vector<std::string> notices;
  return notices;
}

}  // namespace

void inform(const std::string& text) {
  static std::set<std::string> seen;
  if (seen.insert(text).second) waiting().push_back(text);
}

void warn(const std::string& text) { inform(std::string(kWarning) + text); }

std::vector<std::string> take_notices() { return std::exchange(waiting(), {}); }

bool is_warning(const std::string& notice) { return notice.starts_with(kWarning); }

}  // namespace qdgd
