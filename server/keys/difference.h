// Why a store that was made with one world file cannot serve another.
#pragma once

#include <fmt/format.h>

#include <optional>

#include "server/glsl/field_glsl.h"

namespace karst::inline keys {

using Difference = std::optional<std::string>;

template <typename Value>
Difference Differs(std::string_view name, const Value& stored, const Value& given) {
  if (stored == given) return std::nullopt;
  return fmt::format("its {} is {}, and the store's is {}", name, given, stored);
}

inline Difference Differs(std::string_view name, const Field& stored, const Field& given) {
  if (glsl::Define(stored, "") != glsl::Define(given, ""))
    return fmt::format("its {}{} is another", name, name == "field" ? "" : " expression");
  const auto same = [](const auto& a, const auto& b) { return a->hash() == b->hash(); };
  if (std::ranges::equal(stored.tape().heightmaps, given.tape().heightmaps, same))
    return std::nullopt;
  return "a heightmap has other heights";
}

}  // namespace karst::inline keys
