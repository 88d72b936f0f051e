#pragma once

#include <chrono>
#include <optional>
#include <vector>

#include "server/definition/palette.h"

namespace karst::inline keys {
class TomlReader;
}

namespace karst::inline definition {

// A world file's [builders], which bind every role below admin. docs/games.md explains each.
// Lengths are in metres.
struct BuilderRules {
  std::optional<double> reach;
  std::optional<double> max_size;
  std::optional<std::vector<unsigned>> may_place;  // Ids of materials.
  std::optional<double> undo_seconds;
  std::optional<double> sight;
  bool hide_buried = false;
  bool measure = false;
  bool approval = false;  // It implies `measure`.
  std::chrono::milliseconds approval_time{200};

  bool operator==(const BuilderRules&) const = default;
};

// Those of a world file. It reads nothing else of it.
BuilderRules ReadBuilderRules(const TomlReader& reader, const Palette& palette);

}  // namespace karst::inline definition
