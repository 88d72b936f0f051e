#include "server/brush/object_edit.h"

#include <xxhash.h>

#include <array>
#include <bit>
#include <stdexcept>

#include "server/brush/geometry_messages.h"

namespace karst::inline brush {

std::uint64_t HashOfName(std::string_view name) { return XXH64(name.data(), name.size(), 0); }

kernel::Piece PieceOf(const ObjectEdit& edit, double cell_size) {
  if (!std::isfinite(edit.turn + edit.size))
    throw std::invalid_argument("object.turn and object.size must be finite");
  const glm::dvec3 cells = CheckedCells(edit.position, cell_size, "object.position");
  return {.anchor = glm::floor(cells),
          .a = glm::vec4(glm::fract(cells), 0),
          .b = {edit.turn, edit.size, 0, 0},
          .c = std::bit_cast<glm::vec4>(std::array{edit.id, edit.kind})};
}

ObjectEdit ObjectEditOf(const kernel::Piece& piece, double cell_size) {
  const auto [id, kind] = std::bit_cast<std::array<std::uint64_t, 2>>(piece.c);
  return {(glm::dvec3(piece.anchor) + glm::dvec3(piece.a)) * cell_size, id, kind, piece.b.x,
          piece.b.y};
}

}  // namespace karst::inline brush
