#pragma once

#include <algorithm>
#include <unordered_map>
#include <vector>

#include "server/bodies/state.h"
#include "server/world/chunk_key.h"

namespace karst::inline game {

// Finds entities by where their centres are. For one thread at a time.
class EntityGrid {
 public:
  static constexpr double kMostRadius = 28;

  // `radius` is that of a ball round it.
  void Insert(EntityId id, Metres at, double radius) {
    cubes_[CubeAt(at)].push_back({id, at, radius});
  }

  void Erase(EntityId id, Metres at) {
    const auto cube = cubes_.find(CubeAt(at));
    std::erase_if(cube->second, [&](const Entry& entry) { return entry.id == id; });
    if (cube->second.empty()) cubes_.erase(cube);
  }

  std::vector<EntityId> In(const Aabb& box) const {
    std::vector<EntityId> ids;
    ForEachIn(box, [&](const Entry& entry) { ids.push_back(entry.id); });
    return ids;
  }

  // Those whose balls touch this one.
  std::vector<EntityId> Reaching(Metres center, double radius) const {
    std::vector<EntityId> ids;
    ForEachIn(Aabb{center, center}.Grown(radius + kMostRadius), [&](const Entry& entry) {
      if (glm::distance(entry.at, center) <= radius + entry.radius) ids.push_back(entry.id);
    });
    return ids;
  }

  // In no order.
  std::vector<EntityId> Nearest(Metres center, double radius, std::size_t most) const {
    std::vector<std::pair<double, EntityId>> found;
    // In a dense place the nearest few are close by.
    for (double reach = 0; found.size() < most && reach < radius;) {
      reach = std::min(std::max(3 * reach, kSide / 2), radius);
      found.clear();
      ForEachIn(Aabb{center, center}.Grown(reach), [&](const Entry& entry) {
        const double distance = glm::distance(entry.at, center);
        if (distance <= reach) found.emplace_back(distance, entry.id);
      });
    }
    std::vector<EntityId> ids(std::min(most, found.size()));
    std::ranges::nth_element(found, found.begin() + std::ssize(ids));
    for (std::size_t i = 0; i < ids.size(); ++i) ids[i] = found[i].second;
    return ids;
  }

 private:
  static constexpr double kSide = 64;

  struct Entry {
    EntityId id;
    Metres at;
    double radius;
  };

  static ChunkKey CubeAt(Metres at) {
    return {0, glm::ivec3(glm::clamp(glm::floor(at / kSide), -1e9, 1e9))};
  }

  void ForEachIn(const Aabb& box, const auto& visit) const {
    const auto look_in = [&](const std::vector<Entry>& entries) {
      for (const Entry& entry : entries) {
        if (box.Touches({entry.at, entry.at})) visit(entry);
      }
    };
    const glm::ivec3 low = CubeAt(box.min).index;
    const glm::ivec3 n = CubeAt(box.max).index - low + 1;
    if (1.0 * n.x * n.y * n.z > static_cast<double>(cubes_.size())) {
      for (const auto& [key, entries] : cubes_) look_in(entries);
      return;
    }
    for (int i = 0; i < n.x * n.y * n.z; ++i) {
      const auto cube = cubes_.find({0, low + glm::ivec3(i % n.x, i / n.x % n.y, i / n.x / n.y)});
      if (cube != cubes_.end()) look_in(cube->second);
    }
  }

  std::unordered_map<ChunkKey, std::vector<Entry>> cubes_;
};

}  // namespace karst::inline game
