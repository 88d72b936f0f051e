#pragma once

#include <span>
#include <string>
#include <string_view>

namespace karst {

// ` (did you mean "simplex2"?)` if one of `known` is close to `word`, else nothing.
std::string Suggestion(std::string_view word, std::span<const std::string_view> known);

}  // namespace karst
