#include "server/physics/point_index.h"

#include <algorithm>
#include <nanoflann.hpp>

namespace karst::inline physics {
namespace {

// With the names that nanoflann calls.
struct Cloud {
  std::vector<Metres> points;

  std::size_t kdtree_get_point_count() const { return points.size(); }
  double kdtree_get_pt(std::size_t i, std::size_t axis) const {
    return points[i][static_cast<int>(axis)];
  }
  template <typename Box>
  bool kdtree_get_bbox(Box&) const {
    return false;
  }
};

}  // namespace

struct PointIndex::Tree {
  explicit Tree(std::vector<Metres> points) : cloud{std::move(points)} {}

  Cloud cloud;
  nanoflann::KDTreeSingleIndexAdaptor<nanoflann::L2_Simple_Adaptor<double, Cloud>, Cloud, 3> index{
      3, cloud};
};

PointIndex::PointIndex(std::vector<Metres> points)
    : tree_(std::make_unique<Tree>(std::move(points))) {}

PointIndex::~PointIndex() = default;

std::vector<std::uint32_t> PointIndex::Near(Metres center, double radius, std::size_t most) const {
  thread_local std::vector<std::pair<std::uint32_t, double>> found;  // Kept for its memory.
  nanoflann::RadiusResultSet<double, std::uint32_t> results(
      std::nextafter(radius * radius, HUGE_VAL), found);
  tree_->index.findNeighbors(results, &center.x, {});
  if (found.size() > most) {
    std::ranges::nth_element(found, found.begin() + static_cast<std::ptrdiff_t>(most), {},
                             [](const auto& entry) { return entry.second; });
    found.resize(most);
  }
  std::vector<std::uint32_t> numbers(found.size());
  std::ranges::transform(found, numbers.begin(), [](const auto& entry) { return entry.first; });
  std::ranges::sort(numbers);
  return numbers;
}

}  // namespace karst::inline physics
