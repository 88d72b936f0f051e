#include "server/physics/crowd.h"

#include <algorithm>
#include <numeric>

#include "server/physics/point_index.h"

namespace karst::inline physics {
namespace {

// How many players a thread takes at a time.
constexpr std::size_t kGrainOfSteps = 8;
constexpr std::size_t kGrainOfSearches = 64;

constexpr std::uint32_t kNobody = UINT32_MAX;

// Each group is a chain, in rising order.
struct Groups {
  std::vector<std::uint32_t> first;
  std::vector<std::uint32_t> next;
};

// By union and find, where a group's root is its least member.
Groups GroupsOf(const std::vector<std::vector<std::uint32_t>>& neighbours) {
  std::vector<std::uint32_t> parent(neighbours.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root_of = [&](std::uint32_t i) {
    while (parent[i] != i) i = parent[i] = parent[parent[i]];
    return i;
  };
  for (std::uint32_t i = 0; i < neighbours.size(); ++i) {
    for (const std::uint32_t other : neighbours[i]) {
      const std::uint32_t a = root_of(i);
      const std::uint32_t b = root_of(other);
      parent[std::max(a, b)] = std::min(a, b);
    }
  }
  Groups groups{.next = std::vector(neighbours.size(), kNobody)};
  std::vector<std::uint32_t> last(neighbours.size());  // By root.
  for (std::uint32_t i = 0; i < neighbours.size(); ++i) {
    const std::uint32_t root = root_of(i);
    if (root == i) {
      groups.first.push_back(i);
    } else {
      groups.next[last[root]] = i;
    }
    last[root] = i;
  }
  return groups;
}

}  // namespace

void Crowd::Add(PlayerState state, const MotionRules& rules) {
  const EntityId id = state.id;
  Avatar& player =
      players_.try_emplace(id, bullet_, colliders_, bodies_, props_, std::move(state), rules)
          .first->second;
  const auto id_of = [](const Avatar* each) { return each->state().id; };
  in_order_.insert(std::ranges::lower_bound(in_order_, id, {}, id_of), &player);
}

void Crowd::Remove(EntityId id) {
  const auto player = players_.extract(id);
  if (!player) return;
  std::erase(in_order_, &player.mapped());
  bodies_.WakeIn(player.mapped().bounds().Grown(kRestingGap));
}

std::vector<std::vector<std::uint32_t>> Crowd::FindNeighbours() {
  const std::size_t count = in_order_.size();
  std::vector<Aabb> zones(count);
  std::vector<Metres> centers(count);
  std::vector<double> radii(count);
  jobs_.ForEach(Task::kTick, threads_, count, kGrainOfSearches, [&](std::size_t i) {
    zones[i] = in_order_[i]->Zone();
    centers[i] = (zones[i].min + zones[i].max) / 2.0;
    radii[i] = glm::distance(zones[i].min, centers[i]);
  });
  const double widest = std::ranges::max(radii);
  const PointIndex index(centers);
  std::vector<std::vector<std::uint32_t>> neighbours(count);
  jobs_.ForEach(Task::kTick, threads_, count, kGrainOfSearches, [&](std::size_t i) {
    if (!in_order_[i]->has_place()) return;
    for (const std::uint32_t other : index.Near(centers[i], radii[i] + widest)) {
      if (other != i && zones[other].Touches(zones[i]) && in_order_[other]->has_place())
        neighbours[i].push_back(other);
    }
  });
  return neighbours;
}

void Crowd::Step(std::span<const Aabb> changed) {
  if (in_order_.empty()) return;
  for (Avatar* player : in_order_) {
    for (const Aabb& box : changed) player->NoteGroundChanged(box);
    if (!player->has_place()) player->FindPlace(in_order_);
  }
  const std::vector<std::vector<std::uint32_t>> neighbours = FindNeighbours();
  const Groups groups = GroupsOf(neighbours);
  jobs_.ForEach(Task::kTick, threads_, groups.first.size(), kGrainOfSteps, [&](std::size_t group) {
    std::vector<const Avatar*> near;
    for (std::uint32_t i = groups.first[group]; i != kNobody; i = groups.next[i]) {
      near.clear();
      for (const std::uint32_t other : neighbours[i]) near.push_back(in_order_[other]);
      in_order_[i]->Step(near);
    }
  });
  for (Avatar* player : in_order_) player->Settle();
}

}  // namespace karst::inline physics
