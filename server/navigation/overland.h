// The quick search, which settles most paths. It goes from floor to floor, and takes every doubtful
// one for passable. If even so there is no way, there is none; and a way over open floors alone can
// be walked. Anything between is for tiles to decide.
#pragma once

#include <functional>
#include <optional>
#include <queue>

#include "server/navigation/floor_map.h"
#include "server/tiles/path.h"

namespace karst::inline navigation {

// For one thread at a time.
class Overland {
 public:
  // It borrows the first two, and looks at no more ground than `most_square_metres`.
  Overland(const Snapshot& snapshot, Forest& forest, const std::array<Metres, 2>& ends,
           double most_square_metres);

  // Does a short share of the work, and gives the path once it has ended: with the result
  // PATH_RESULT_UNSPECIFIED if it cannot tell.
  std::optional<Path> Step();

  std::size_t bytes() const;

 private:
  using Node = FloorMap::Node;

  // A search from one end. There is one from each, so that either can be found to be shut in.
  struct Front {
    struct Lead {
      float estimate;
      float cost;
      Node node;

      bool operator<(const Lead& other) const { return estimate > other.estimate; }
    };
    struct Mark {
      float cost = HUGE_VALF;  // 0 once it has been left.
      std::uint32_t from = 0;
    };

    std::priority_queue<Lead> leads;
    std::vector<Mark> marks;  // Of each floor.
    std::size_t steps = 0;
  };

  std::optional<Path> FindEnds();
  void Begin();
  void Reach(int side, const Node& node, float cost, std::uint32_t from);
  void Leave(int side, const Front::Lead& lead);
  std::optional<Path> Arrive(int side, float cost);
  std::optional<Node> OpenFloorAt(glm::ivec2 column, double height);
  bool IsInTheOpen(Metres point, double& height);
  bool IsStraightWay(Metres from, Metres to);
  std::vector<Metres> Straightened(const std::vector<Metres>& points);

  const Snapshot& snapshot_;
  const MotionRules& rules_;
  const double most_square_metres_;
  FloorMap floors_;
  std::array<Metres, 2> ends_;
  std::vector<Node> spots_;  // For the ends.
  std::array<Front, 2> fronts_;
  // Set for the second search, which keeps to open floors.
  std::optional<float> most_cost_;
};

}  // namespace karst::inline navigation
