#pragma once

#include <vector>

#include "server/base/interval.h"
#include "server/field/space.h"
#include "server/field/tape.h"

namespace karst::inline field {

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
  // Likewise, for each step of the tape.
  std::vector<Interval> StepsOver(const Aabb& box) const;

 private:
  Tape tape_;
  double cell_size_ = 1;
};

}  // namespace karst::inline field
