// The C++ side of shaders/field/contact.glsl, which few need.
#pragma once

#include "server/field/field.h"

namespace karst::kernel {
#define precise
#include "shaders/field/contact.glsl"
#undef precise
}  // namespace karst::kernel

namespace karst::inline field {

// What is known of a point before any brush. The twin of the start of Judge in
// shaders/mesh/sampling/judge.glsl.
inline kernel::Contact ContactWith(const Field& field, float cells_per_metre, Position position) {
  const auto field_at = [&](Position at) { return kernel::InCells(field.At(at), cells_per_metre); };
  const float value = field_at(position);
  glm::vec3 differences(0);
  for (int i = 0; i < 6 && std::abs(value) <= kernel::kFieldNearZero; ++i)
    differences +=
        glm::vec3(kernel::SlopeDirection(i)) * field_at(kernel::SlopeSample(position, i));
  return kernel::ContactWithField(value, differences);
}

}  // namespace karst::inline field
