#pragma once

#include <string>
#include <vector>

namespace qdgd {

// Lines for standard error. They wait here until rank 0 collects them and prints each once.
void warn(const std::string& text);
void inform(const std::string& text);
std::vector<std::string> take_notices();

bool is_warning(const std::string& notice);

}  // namespace qdgd
