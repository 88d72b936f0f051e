#pragma once

#include <functional>

#include "server/definition/scatter_rule.h"
#include "server/keys/toml_reader.h"

namespace karst::inline definition {

// `compile` is given a rule's density, or null if it has none.
std::vector<ScatterRule> ReadScatterRules(const TomlReader& reader, const toml::node& node,
                                          const Palette& palette, double cell_size,
                                          const std::function<Field(const toml::node*)>& compile);

}  // namespace karst::inline definition
