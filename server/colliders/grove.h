#pragma once

#include <deque>
#include <memory>

#include "server/colliders/bullet.h"
#include "server/scatter/trunks.h"

namespace karst::inline colliders {

// The colliders of the objects that reach into one chunk. It can be built on any thread.
class Grove {
 public:
  struct Trunk {
    Trunk(const Obstacle& own, const glm::dquat& frame);

    Obstacle obstacle;
    Aabb bounds;  // In metres.
    btCapsuleShape shape;
    btCollisionObject object;
  };

  Grove(Forest& forest, const Snapshot& snapshot, const Aabb& chunk);

  std::deque<Trunk>& trunks() { return trunks_; }
  const std::deque<Trunk>& trunks() const { return trunks_; }

  // Whether brushes since its snapshot may have changed it. `changes` are around all of those.
  bool IsUprooted(const Snapshot& newer, const Changes& changes) const;

 private:
  Revision revision_;
  std::deque<Trunk> trunks_;
  std::vector<Aabb> sites_;
};

}  // namespace karst::inline colliders
