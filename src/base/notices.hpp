#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace qdgd {

constexpr std::string_view kWarningMark = "warning: ";

// Lines for the user. They wait here, each once, until this thread takes them.
void warn(const std::string& text);
void inform(const std::string& text);
std::vector<std::string> take_notices();

bool is_warning(const std::string& notice);

}  // namespace qdgd
