// Planting and felling. They go through the log as brushes of one piece, which no mesher sees.
#pragma once

#include <string_view>

#include "server/field/space.h"

namespace karst::inline brush {

struct ObjectEdit {
  Metres position;
  std::uint64_t id = 0;    // Of the object that is felled. 0 for a planting.
  std::uint64_t kind = 0;  // The HashOfName of its kind.
  float turn = 0;
  float size = 0;
};

// Stored worlds depend on the exact result.
std::uint64_t HashOfName(std::string_view name);

// Throws std::invalid_argument.
kernel::Piece PieceOf(const ObjectEdit& edit, double cell_size);
ObjectEdit ObjectEditOf(const kernel::Piece& piece, double cell_size);

}  // namespace karst::inline brush
