#pragma once

#include <string>
#include <string_view>

namespace qdgd {

// In lower case, without the dot or any ending of compression: "mtx" for W.MTX.gz.
std::string name_ending(const std::string& path);

// Refuses, by name, a file whose first bytes show that it is not the text that it was meant to be.
void require_plain_text(const std::string& path, std::string_view head);

bool looks_like_json(std::string_view text, const std::string& path);
// The text from its first line that is not blank, and does not start with one of `comment_marks`.
std::string_view after_comments(std::string_view text, std::string_view comment_marks);

// Advice to run `code`, in which IN stands for the file's name, and OUT for that and `ending`.
std::string python_advice(std::string code, const std::string& path, const std::string& ending);

}  // namespace qdgd
