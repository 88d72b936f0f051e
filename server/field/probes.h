#pragma once

#include <span>
#include <vector>

#include "server/field/lanes.h"
#include "server/field/program.h"

namespace karst::inline field {

// The values of Field::At, to the bit, for many points at a time. It borrows the field. For one
// thread.
class Probes {
 public:
  using Points = std::span<const PositionLanes>;
  using Values = std::span<const Lanes<float>>;  // Good until the next call.

  // With a `box` it is quicker, and only for the points in that.
  explicit Probes(const Field& field, Vectors vectors = WidestVectors(),
                  const std::optional<Aabb>& box = std::nullopt);
  Probes(const Probes&) = delete;

  // Quickest for up to kLanes points that differ only in y from those of the call before.
  std::vector<float> At(std::span<const Position> points);

  Values At(Points points) {
    MoveTo(points);
    return InColumns(points);
  }

  // Works out all that does not depend on y, for the calls below. Their points must have the same x
  // and z as these.
  void MoveTo(Points columns) { Run(for_columns_, columns); }
  Values InColumns(Points points);

  // The least and the greatest value from each of `bottoms` up to its top. Only if it has_bounds.
  std::pair<Values, Values> Over(Points bottoms, Points tops);
  bool has_bounds() const { return !program_.for_stretches.empty(); }

 private:
  template <typename Real>
  struct alignas(64) Bank : std::array<Lanes<Real>, kGroups> {};

  // An instruction, with the places of its banks.
  struct Linked {
    int code;  // For one switch to tell all kinds of arithmetic apart.
    void* result;
    const void* a;
    const void* b;
    const void* c;
    const Instruction* instruction;
  };

  void* BankOf(Register r);
  std::vector<Linked> Link(std::span<const Instruction> instructions);
  void Run(std::span<const Linked> instructions, Points points, Points tops = {});
  void Fetch(const Linked& linked, Points points) const;

  const Field& field_;
  const Vectors vectors_;
  const Program program_;
  std::vector<Bank<float>> floats_;
  std::vector<Bank<double>> doubles_;
  const std::vector<Linked> for_columns_ = Link(program_.for_columns);
  const std::vector<Linked> for_points_ = Link(program_.for_points);
  const std::vector<Linked> for_stretches_ = Link(program_.for_stretches);
  std::optional<PositionLanes> columns_;  // If it last moved to only those.
};

}  // namespace karst::inline field
