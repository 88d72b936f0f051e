#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "server/field/space.h"

namespace karst::inline physics {

// Finds which of some points are near a place, through a k-d tree. Many threads may read it at
// once.
class PointIndex {
 public:
  explicit PointIndex(std::vector<Metres> points);
  ~PointIndex();

  // The numbers of the nearest within `radius`, in rising order.
  std::vector<std::uint32_t> Near(Metres center, double radius, std::size_t most = SIZE_MAX) const;

 private:
  struct Tree;
  std::unique_ptr<const Tree> tree_;
};

}  // namespace karst::inline physics
