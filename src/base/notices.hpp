#pragma once

#include <fmt/format.h>

#include <string>
#include <string_view>
#include <vector>

namespace qdgd {

constexpr std::string_view kWarningMark = "warning: ";

// Lines for the user. They wait here, each once, until this thread takes them.
void warn(const std::string& text);
void inform(const std::string& text);
template <class First, class... Others>
void warn(fmt::format_string<First, Others...> format, First&& first, Others&&... others) {
  warn(fmt::format(format, std::forward<First>(first), std::forward<Others>(others)...));
}
std::vector<std::string> take_notices();

bool is_warning(const std::string& notice);

}  // namespace qdgd
