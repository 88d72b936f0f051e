#include "server/navigation/floor_map.h"

#include <ranges>

#include "server/scatter/trunks.h"

namespace karst::inline navigation {

FloorMap::Node FloorMap::At(std::uint32_t id) const {
  constexpr int kColumns = PlotScale::kColumns;
  const Entry& entry = *std::prev(std::ranges::upper_bound(plots_, id, {}, &Entry::first));
  const auto index = static_cast<int>(id - entry.first);
  const int column = *std::ranges::partition_point(
      std::views::iota(0, kColumns * kColumns),
      [&](int each) { return entry.plot.FloorsOf(each).second <= index; });
  const Floor& floor = entry.plot.floors()[index];
  return {id,
          glm::ivec2(entry.key.x, entry.key.z) * kColumns +
              glm::ivec2(column % kColumns, column / kColumns),
          entry.key.y * PlotScale::kLayers + double{floor.height}, floor.going};
}

const FloorMap::Entry& FloorMap::Find(glm::ivec3 key) {
  const Entry*& entry = by_key_[{0, key}];
  if (entry != nullptr) return *entry;
  entry = &plots_.emplace_back(key, size_, Plot(snapshot_, key, TrunksAround(key)));
  size_ += entry->plot.floors().size();
  is_whole_ = is_whole_ && !entry->plot.is_too_intricate();
  return *entry;
}

const std::vector<Obstacle>& FloorMap::TrunksAround(glm::ivec3 key) {
  constexpr int kShift = 2;
  const auto [entry, is_new] = trunks_.try_emplace({0, key >> kShift});
  if (!is_new) return entry->second;
  const WorldDefinition& world = snapshot_.definition();
  const glm::dvec3 size = glm::dvec3(PlotScale::kColumns, PlotScale::kLayers, PlotScale::kColumns) *
                          std::ldexp(1.0, kShift + scale_.level);
  const glm::dvec3 corner = glm::dvec3(key >> kShift) * size;
  const Aabb box =
      Aabb{corner, corner + size}.Grown((world.physics.player_height + cell()) / world.cell_size);
  for (const Object& object : forest_.WithCollidersIn(snapshot_, box))
    entry->second.push_back(TrunkOf(object, world));
  return entry->second;
}

}  // namespace karst::inline navigation
