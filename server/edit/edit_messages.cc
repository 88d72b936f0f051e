#include "server/edit/edit_messages.h"

#include <fmt/format.h>

#include "server/access/names.h"
#include "server/brush/brush_message.h"
#include "server/brush/geometry_messages.h"

namespace karst {

Brush CheckedBrush(const v1::Brush& brush, const Palette& palette) {
  if (brush.material() > palette.size()) {
    throw std::invalid_argument(fmt::format("unknown material {}: this world has 1 ({}) to {} ({})",
                                            brush.material(), palette.front().name, palette.size(),
                                            palette.back().name));
  }
  return FromProto(brush);
}

void CheckFilter(const v1::LogFilter& filter) {
  CheckName(filter.author(), "filter.author");
  if (glm::any(glm::greaterThan(CheckedFinite(filter.area().min(), "filter.area.min"),
                                CheckedFinite(filter.area().max(), "filter.area.max")))) {
    throw std::invalid_argument("filter.area must give its least corner first");
  }
}

}  // namespace karst
