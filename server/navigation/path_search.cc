#include "server/navigation/path_search.h"

#include "server/tiles/ends.h"

namespace karst::inline navigation {

PathSearch::PathSearch(SearchTerms terms, Snapshot snapshot, Metres start, Metres goal)
    : terms_(std::move(terms)),
      snapshot_(std::move(snapshot)),
      tiles_(terms_, snapshot_, {start, goal}) {
  const double side = TileScale(snapshot_.definition().physics).side();
  const double most_length = side * static_cast<double>(terms_.most_tiles);
  if (PlotScale(snapshot_.definition()).serves && glm::distance(start, goal) <= most_length)
    overland_.emplace(snapshot_, terms_.forest, std::array{start, goal}, side * most_length);
}

std::optional<Path> PathSearch::Step() {
  const bool is_overland = overland_.has_value();
  std::optional<Path> path = is_overland ? overland_->Step() : tiles_.Step();
  if (path && path->result == v1::PATH_RESULT_UNSPECIFIED) {
    overland_.reset();
    path.reset();
  }
  if (!path && is_overland) terms_.wake();
  if (path && !path->points.empty()) {
    for (Metres* end : {&path->points.front(), &path->points.back()})
      *end = OnTheGround(snapshot_, *end);
  }
  return path;
}

}  // namespace karst::inline navigation
