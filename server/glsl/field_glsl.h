// The tape's GLSL back end.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "server/field/field.h"

namespace karst::glsl {

// An expression for the GPU. The text has its structure, and leaves out its seeds and numbers.
struct FieldGlsl {
  std::string text;
  std::vector<std::byte> numbers;  // For the text's uniform block.

  bool operator==(const FieldGlsl&) const = default;
};

struct GlslOptions {
  int binding = 0;             // Of the uniform block.
  int first_texture_unit = 0;  // The tape's heightmaps are on this and the next ones.
  // The text has each noise's number of octaves, so that its loops can be unrolled. Otherwise it
  // only tells one from several. The numbers are the same either way.
  bool fixes_octaves = false;
  // More for the block. The text declares a uint of each name.
  std::vector<std::pair<std::string, unsigned>> words;
};

// GLSL that defines these, for a `name` of "Field":
//   struct FieldColumn;                      what does not depend on y
//   FieldColumn MakeFieldColumn(Position);
//   float FieldAt(FieldColumn, Position);    for any position in that column
FieldGlsl Define(const Field& field, std::string_view name, const GlslOptions& options = {});

// GLSL to follow that of "Field". If FIELD_HAS_BOUNDS is 1, it has the least and greatest value on
// a stretch of a column:
//   vec2 BoundField(FieldColumn, Position low, Position high);
// FIELD_HAS_COSTLY_COLUMNS is 1 if making a FieldColumn takes a noise or a heightmap.
std::string ForMeshing(const Field& field);

}  // namespace karst::glsl
