#pragma once

#include <string>
#include <string_view>

#include "server/field/interval.h"
#include "server/field/space.h"
#include "server/field/tape.h"

namespace karst {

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
  Interval Over(const CellBox& box) const;

  // GLSL that defines these, for a `name` of "Field":
  //   struct FieldColumn;                           what does not depend on y
  //   FieldColumn MakeFieldColumn(Position);
  //   float FieldAt(FieldColumn, Position);         for any position in that column
  //   struct FieldNoises;                           the noises that neighbouring points can share
  //   FieldNoises FieldNoisesAt(Position);
  //   float FieldGiven(FieldColumn, FieldNoises, Position);
  // It expects the heightmaps of the tape on the texture units from `first_texture_unit` on.
  std::string Glsl(std::string_view name, int first_texture_unit) const;

  // GLSL to follow that of "Field", with quicker ways to the noises of several points:
  //   FieldClimb StartFieldClimb(Position, int level);      up a column, four points at a time
  //   FieldRun ClimbField(inout FieldClimb);
  //   FieldNoises NoisesInRun(FieldRun, int i);
  //   FieldLine MakeFieldLine(Position, int level, int axis);     along the edge from there
  //   FieldNoises NoisesOnLine(FieldLine, int steps);             in 512ths of the edge
  //   FieldStar MakeFieldStar(Position, int level, bool exact);   half a cell to each side
  //   FieldNoises NoisesOnStar(FieldStar, int axis, bool after);
  // If FIELD_HAS_BOUNDS is 1, there is also the least and greatest value on a stretch of a column:
  //   vec2 BoundField(FieldColumn, Position low, Position high);
  // If FIELD_HAS_LINES is 1, those of FieldAt, given the noises from a FieldLine:
  //   vec2 BoundFieldOnLine(FieldColumn, FieldNoises, Position);
  // FIELD_HAS_COSTLY_COLUMNS is 1 if making a FieldColumn takes a noise or a heightmap.
  std::string MeshingGlsl() const;

  // The greatest level at which no shared noise has a wavelength below a cell, or -1 if there is no
  // such level or noise. Only up to it are FieldClimb, FieldLine and the GLSL with FINE right.
  int CoarsestFineLevel() const;

 private:
  Tape tape_;
  double cell_size_ = 1;
};

}  // namespace karst
