#include "server/calls/answers.h"

#include "server/calls/look_messages.h"
#include "server/edit/edit_messages.h"
#include "server/scatter/object_messages.h"
#include "server/sculpt/copy.h"

namespace karst::inline calls {

v1::WorldInfo Describe(const Snapshot& snapshot, SpawnCache& spawns, const SchedulerStats& meshing,
                       const Totals& totals) {
  const WorldDefinition& world = snapshot.definition();
  v1::WorldInfo info;
  info.set_cell_size(world.cell_size);
  info.set_chunk_cells(kChunkCells);
  info.set_max_level(kMaxLevel);
  info.set_seed(world.seed);
  info.set_mesher(std::string(NameOf(world.mesher)));
  info.set_revision(snapshot.revision());
  const std::optional<Metres> spawn = spawns.At(snapshot);
  *info.mutable_spawn() = brush::ToProto(spawn ? *spawn : GivenSpawn(snapshot));
  if (const auto center = world.physics.vertical.center)
    *info.mutable_gravity_center() = brush::ToProto(*center);
  if (world.physics.sea_level) info.set_sea_level(*world.physics.sea_level);
  *info.mutable_object_kinds() = CatalogOf(world).kinds();
  info.set_renderer(meshing.renderer);
  info.set_version(KARST_VERSION);
  for (const Material& material : world.palette) {
    v1::Material& message = *info.add_materials();
    message.set_id(info.materials_size());
    message.set_name(material.name);
    message.set_color(material.color);
    message.set_steep_color(material.steep_color);
    message.set_admin_only(material.admin_only);
  }
  DescribeLooks(*world.looks, info);
  v1::ServerStats& stats = *info.mutable_stats();
  stats.set_chunks_meshed(meshing.meshed);
  stats.set_chunks_skipped(meshing.skipped);
  stats.set_chunks_queued(meshing.queued);
  stats.set_cache_hits(meshing.cache_hits);
  stats.set_cache_bytes(meshing.cache_bytes);
  stats.set_watchers(totals.watchers);
  stats.set_resident_bytes(ResidentBytes());
  return info;
}

v1::CallerInfo DescribeCaller(const Caller& caller, const AccessOptions& access,
                              const Limits& limits, const BuilderRules& rules,
                              const WorldDefinition& world) {
  const double cell_size = world.cell_size;
  const auto plays_as = [&](Role role) { return caller.role >= std::max(role, Role::kPlayer); };
  v1::CallerInfo info;
  if (caller.name) info.set_name(*caller.name);
  info.set_role(std::string(NameOf(caller.role)));
  info.set_may_play(plays_as(Role::kPlayer));
  info.set_may_fly(plays_as(access.fly_role));
  info.set_may_teleport(plays_as(access.teleport_role));
  info.set_may_spawn_bodies(plays_as(access.body_role));
  info.set_may_edit(caller.role >= Role::kBuilder);
  info.set_may_moderate(caller.role == Role::kAdmin);
  info.set_max_brush_size(limits.max_brush_cells * cell_size);
  info.set_max_view_radius(std::min(limits.max_view_cells * cell_size,
                                    Horizon::kShareOfAView * rules.sight.value_or(HUGE_VAL)));
  if (rules.reach) info.set_reach(*rules.reach);
  if (rules.max_size) info.set_max_size(*rules.max_size);
  for (unsigned id = 0; rules.may_place && id <= world.palette.size(); ++id) {
    if (std::ranges::count(*rules.may_place, id) == 0) info.add_may_not_place(id);
  }
  return info;
}

std::optional<RayHit> CastRay(const Snapshot& snapshot, const Ray& ray, Totals& totals) {
  return Raycast(snapshot, ray.origin, ray.direction, ray.max_distance,
                 [&] { ++totals.ray_steps; });
}

v1::Grid Copy(const Snapshot& snapshot, const Limits& limits, const Horizon& horizon,
              const v1::CopyRequest& request) {
  const Aabb box = CheckedBox(request.box(), snapshot.definition().cell_size, "box");
  CheckSpan(box, limits, snapshot.definition().cell_size, "the box");
  horizon.CheckBox(box);
  return CopyTerrain(snapshot, box, horizon.hides_buried());
}

// A page is known by the number of its first patch, among all that the box reaches.
v1::ObjectPage ListObjects(const Snapshot& snapshot, Forest& forest, const Horizon& horizon,
                           const v1::ListObjectsRequest& request) {
  constexpr std::uint64_t kPatchesOfAPage = 64;
  constexpr int kObjectsOfAPage = 8192;  // And those of one more patch.
  constexpr std::uint64_t kMostPatches = 1 << 20;
  const WorldDefinition& world = snapshot.definition();
  if (!request.has_box()) throw std::invalid_argument("the request needs a box");
  const Aabb box = CheckedBox(request.box(), world.cell_size, "box");
  horizon.CheckBox(box);
  const std::uint64_t first = request.page();
  std::vector<Chart::Range> ranges;
  for (int rule = 0; rule < std::ssize(world.scatter); ++rule) {
    for (int tier = 0; tier < kTiers; ++tier)
      std::ranges::copy(forest.chart().PatchesIn(rule, tier, box), std::back_inserter(ranges));
  }
  std::uint64_t total = 0;
  for (const Chart::Range& range : ranges) total += range.count();
  if (total > kMostPatches)
    throw LimitError("the box may hold hundreds of millions of objects; list smaller ones");

  v1::ObjectPage page;
  std::uint64_t next = first;
  std::uint64_t before = 0;  // The patches of earlier ranges.
  const auto has_room = [&] {
    return next - first < kPatchesOfAPage && page.objects_size() < kObjectsOfAPage;
  };
  for (const Chart::Range& range : ranges) {
    for (; next < before + range.count() && has_room(); ++next) {
      const PatchPtr patch = forest.Get(snapshot, range[next - before]);
      for (const Object& object : patch->objects) {
        if (box.DistanceTo(object.position / world.cell_size) == 0)
          *page.add_objects() = ToProto(object, world);
      }
    }
    before += range.count();
  }
  if (next < total) page.set_next_page(next);
  return page;
}

}  // namespace karst::inline calls
