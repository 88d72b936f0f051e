#pragma once

#include <vector>

#include "server/mesh/chunk_mesh.h"

namespace karst::inline mesh {

// Makes one vertex for each distinct look that a point is given.
class VertexSplitter {
 public:
  // Packed normals that differ by no more than `tolerance` count as one. What `out` has stays.
  VertexSplitter(std::size_t points, int tolerance, std::vector<MeshVertex>& out)
      : tolerance_(tolerance), first_(points, kNone), out_(out) {
    out_.reserve(points + points / 2);
    next_.reserve(out_.capacity());
    next_.resize(out_.size());
  }

  std::uint32_t IndexOf(std::size_t point, const MeshVertex& look) {
    for (std::uint32_t i = first_[point]; i != kNone; i = next_[i]) {
      const MeshVertex& made = out_[i];
      const int apart =
          std::abs(made.normal.x - look.normal.x) + std::abs(made.normal.y - look.normal.y);
      if (made.material == look.material && apart <= tolerance_) return i;
    }
    next_.push_back(first_[point]);
    out_.push_back(look);
    return first_[point] = out_.size() - 1;
  }

 private:
  static constexpr std::uint32_t kNone = UINT32_MAX;

  int tolerance_;
  std::vector<std::uint32_t> first_;  // For each point, the head of a list of its vertices.
  std::vector<std::uint32_t> next_;
  std::vector<MeshVertex>& out_;
};

}  // namespace karst::inline mesh
