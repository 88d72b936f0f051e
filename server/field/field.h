#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "server/base/interval.h"
#include "server/field/space.h"
#include "server/field/tape.h"

namespace karst::inline field {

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

// A compiled expression over space. Immutable; safe on any thread.
class Field {
 public:
  Field() = default;  // Only to be assigned to.
  Field(Tape tape, double cell_size) : tape_(std::move(tape)), cell_size_(cell_size) {}

  const Tape& tape() const { return tape_; }
  double cell_size() const { return cell_size_; }

  // For many points, Probes is quicker.
  float At(const Position& position) const;

  // Holds every value in `box`, here and on any GPU.
  Interval Over(const Aabb& box) const;

  // GLSL that defines these, for a `name` of "Field":
  //   struct FieldColumn;                           what does not depend on y
  //   FieldColumn MakeFieldColumn(Position);
  //   float FieldAt(FieldColumn, Position);         for any position in that column
  //   struct FieldNoises;                           the noises that neighbouring points can share
  //   FieldNoises FieldNoisesAt(Position);
  //   float FieldGiven(FieldColumn, FieldNoises, Position);
  FieldGlsl Glsl(std::string_view name, const GlslOptions& options = {}) const;

  // GLSL to follow that of "Field", with quicker ways to the noises of several points:
  //   FieldStar MakeFieldStar(Position, int level, bool exact);   half a cell to each side
  //   FieldNoises NoisesOnStar(FieldStar, int axis, bool after);
  // If it is for `fine` levels, also these:
  //   FieldClimb StartFieldClimb(Position, int level);      up a column, four points at a time
  //   FieldRun ClimbField(inout FieldClimb);
  //   FieldNoises NoisesInRun(FieldRun, int i);
  //   FieldLine MakeFieldLine(Position, int level, int axis);     along the edge from there
  //   FieldNoises NoisesOnLine(FieldLine, int steps);             in 512ths of the edge
  // If FIELD_HAS_BOUNDS is 1, there is also the least and greatest value on a stretch of a column:
  //   vec2 BoundField(FieldColumn, Position low, Position high);
  // If FIELD_HAS_LINES is 1, those of FieldAt, given the noises from a FieldLine:
  //   vec2 BoundFieldOnLine(FieldColumn, FieldNoises, Position);
  // FIELD_HAS_COSTLY_COLUMNS is 1 if making a FieldColumn takes a noise or a heightmap.
  std::string MeshingGlsl(bool fine) const;

  // The greatest level at which no shared noise has a wavelength below a cell, or -1 if there is no
  // such level or noise. Only up to it are FieldClimb, FieldLine and the GLSL with FINE right.
  int CoarsestFineLevel() const;

 private:
  Tape tape_;
  double cell_size_ = 1;
};

}  // namespace karst::inline field
