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

  float At(const Position& position) const;

  // Holds every value in `box`, here and on any GPU.
  Interval Over(const CellBox& box) const;

  // GLSL that defines three things, for a `name` of "Field":
  //   struct FieldColumn;                           what does not depend on y
  //   FieldColumn MakeFieldColumn(Position);
  //   float FieldAt(FieldColumn, Position);         for any position in that column
  // It expects the heightmaps of the tape on the texture units from `first_texture_unit` on.
  std::string Glsl(std::string_view name, int first_texture_unit) const;

 private:
  Tape tape_;
  double cell_size_ = 1;
};

}  // namespace karst
