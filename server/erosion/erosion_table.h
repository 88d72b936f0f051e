#pragma once

#include "server/erosion/plan.h"
#include "server/keys/difference.h"
#include "server/keys/toml_reader.h"

namespace karst::inline erosion {

// Reads the expression of a key, or its number, which has those limits. It gives 1 for null.
using FactorReader =
    std::function<Field(const toml::node*, std::string_view key, double least, double most)>;

// [erosion]. `defaults` has the world's seed and sea.
ErosionPlan ReadErosionTable(const TomlReader& reader, const toml::node& node,
                             const ErosionSettings& defaults, double cell_size,
                             const FactorReader& compile);

Difference PlansDiffer(const ErosionPlan& stored, const ErosionPlan& given);

}  // namespace karst::inline erosion
