#include "server/edit/edit_messages.h"

#include <fmt/format.h>

#include "server/access/names.h"
#include "server/brush/brush_message.h"
#include "server/brush/geometry_messages.h"

namespace karst {

Brush CheckedBrush(const v1::Brush& brush, const Palette& palette,
                   std::shared_ptr<const Grid> stamp_grid) {
  const bool uses_own = brush.material() == 0 && stamp_grid && !stamp_grid->materials().empty();
  const unsigned greatest = uses_own ? stamp_grid->materials().back() : brush.material();
  if (greatest > palette.size()) {
    throw std::invalid_argument(fmt::format("unknown material {}: this world has 1 ({}) to {} ({})",
                                            greatest, palette.front().name, palette.size(),
                                            palette.back().name));
  }
  if (brush.has_levelling() && brush.op() != v1::OP_LEVEL)
    throw std::invalid_argument("levelling is only for OP_LEVEL");
  return FromProto(brush, std::move(stamp_grid));
}

void CheckFilter(const v1::LogFilter& filter) {
  CheckName(filter.author(), "filter.author");
  if (glm::any(glm::greaterThan(CheckedFinite(filter.area().min(), "filter.area.min"),
                                CheckedFinite(filter.area().max(), "filter.area.max")))) {
    throw std::invalid_argument("filter.area must give its least corner first");
  }
}

}  // namespace karst
