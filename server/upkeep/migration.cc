// The log is first copied to a scratch file, with the new world's ids for its materials. That is
// replayed, to smooth again and to see what has drifted, and then copied to its place.
#include "server/upkeep/migration.h"

#include <fmt/format.h>

#include "server/base/progress.h"
#include "server/brush/geometry_messages.h"
#include "server/edit/edit_messages.h"
#include "server/edit/kept_ground.h"
#include "server/edit/open_world.h"
#include "server/game/entity_book.h"
#include "server/sculpt/smoothing.h"
#include "server/undo/rework.h"
#include "server/upkeep/copying.h"

namespace karst::inline upkeep {
namespace {

void ForEachForm(v1::LogEntry& entry, const std::function<void(v1::Brush&)>& visit) {
  if (entry.has_brush()) visit(*entry.mutable_brush());
  if (entry.has_amendment())
    std::ranges::for_each(*entry.mutable_amendment()->mutable_forms(), visit);
}

// Materials go by their names.
class MaterialMap {
 public:
  MaterialMap(const Palette& from, const Palette& to) : from_(from) {
    for (const Material& material : from) {
      const auto found = std::ranges::find(to, material.name, &Material::name);
      ids_.push_back(found == to.end() ? 0 : found - to.begin() + 1);
      is_same_ = is_same_ && ids_.back() == ids_.size();
    }
  }

  const std::vector<std::uint8_t>& ids() const { return ids_; }

  void Change(v1::LogEntry& entry) const {
    if (is_same_) return;
    ForEachForm(entry, [&](v1::Brush& brush) {
      brush.set_material(Of(brush.material(), entry));
      if (brush.has_smoothed()) ChangeGrid(*brush.mutable_smoothed(), entry);
      if (brush.stamp().has_grid()) ChangeGrid(*brush.mutable_stamp()->mutable_grid(), entry);
    });
    for (VolumeList* list :
         {entry.mutable_taken(), entry.mutable_placed(), entry.mutable_replaced()}) {
      Volumes volumes;
      for (const v1::Volume& volume : *list) {
        if (const unsigned id = ids_.at(volume.material() - 1); id != 0)
          volumes[id] = volume.cubic_metres();
      }
      list->Clear();
      AddVolumes(volumes, *list);
    }
  }

 private:
  std::uint8_t Of(unsigned id, const v1::LogEntry& entry) const {
    if (id == 0 || ids_.at(id - 1) != 0) return id == 0 ? 0 : ids_[id - 1];
    throw std::invalid_argument(
        fmt::format("entry {} of the log uses the material \"{}\", which the new world lacks; keep "
                    "that name for "
                    "now, and rename it afterwards",
                    entry.seq(), from_[id - 1].name));
  }

  void ChangeGrid(v1::Grid& grid, const v1::LogEntry& entry) const {
    if (grid.materials().empty()) return;
    GridSamples samples = DecodeGrid(grid);
    for (std::uint8_t& id : samples.materials) id = Of(id, entry);
    grid = EncodeGrid(samples);
  }

  const Palette& from_;
  std::vector<std::uint8_t> ids_;
  bool is_same_ = true;
};

// In metres. What restores have buried is not built any more.
std::vector<Aabb> BuiltPlaces(const Snapshot& world, Store& store) {
  const double cell_size = world.definition().cell_size;
  const Aabb everywhere{glm::dvec3(-2 * kWorldCells), glm::dvec3(2 * kWorldCells)};
  std::vector<Aabb> places;
  world.brushes().ForEachIn(everywhere, [&](const PlacedPiece& placed) {
    if (kernel::OpOf(placed.piece) != kernel::kRestoreOp)
      places.push_back({placed.bounds.min * cell_size, placed.bounds.max * cell_size});
  });
  world.object_edits().ForEachIn(everywhere, [&](const PlacedPiece& placed) {
    const ObjectEdit edit = ObjectEditOf(placed.piece, cell_size);
    if (edit.id == 0 && RestoredAt(edit.position, world) < placed.seq)
      places.push_back({edit.position, edit.position});
  });
  ForEachStoredEntity(store, [&](const v1::Entity& entity) {
    const Metres place = FromProto(entity.position());
    if (entity.mode() == v1::ENTITY_MODE_FIXED || entity.mode() == v1::ENTITY_MODE_MOVED)
      places.push_back({place, place});
  });
  return places;
}

// Seen from above. Where the places are far apart its pixels are large, and more is kept.
void MapShares(const std::vector<Aabb>& places, double keep, double blend, KeptGround& kept) {
  constexpr double kMostPixels = 2048;
  constexpr double kPixelsOfABlend = 8;
  const auto level = [](Metres point) { return glm::dvec2(point.x, point.z); };
  Aabb all = places.front();
  for (const Aabb& place : places) all = all.Union(place);
  all = all.Grown(keep + blend);
  const double pitch = std::max({blend / kPixelsOfABlend, keep / 32, 0.5,
                                 std::max(all.size().x, all.size().z) / kMostPixels});
  const double whole = keep / pitch + 1.5;  // In pixels, with enough for those beside it.
  const double fade = std::max(blend / pitch, 4.0);
  const int reach = static_cast<int>(std::ceil(whole + fade)) + 1;
  const glm::dvec2 first = level(all.min) - 10 * pitch;
  const glm::ivec2 size = glm::ivec2(level(all.size()) / pitch) + 22;
  kept.layout = {{first.x, pitch}, {first.y, pitch}};
  kept.shares = {size.x, size.y, std::vector<float>(std::size_t{1} * size.x * size.y, -1)};

  std::set<std::array<int, 4>> rectangles;
  for (const Aabb& place : places) {
    const glm::ivec2 low(glm::floor((level(place.min) - first) / pitch));
    const glm::ivec2 high(glm::ceil((level(place.max) - first) / pitch));
    if (!rectangles.insert({low.x, low.y, high.x, high.y}).second) continue;
    for (int z = std::max(low.y - reach, 0); z <= std::min(high.y + reach, size.y - 1); ++z) {
      for (int x = std::max(low.x - reach, 0); x <= std::min(high.x + reach, size.x - 1); ++x) {
        const glm::dvec2 away = glm::ivec2(x, z) - glm::clamp({x, z}, low, high);
        float& share = kept.shares.values[std::size_t{1} * z * size.x + x];
        share = std::max(share, static_cast<float>(1 - (glm::length(away) - whole) / fade));
      }
    }
  }
}

void CheckCanKeep(const WorldDefinition& from, const WorldDefinition& to) {
  if (from.cell_size != to.cell_size)
    throw std::invalid_argument("--keep needs the same cell_size in both worlds");
  if (from.physics.vertical.center || to.physics.vertical.center)
    throw std::invalid_argument("--keep goes by a map seen from above, so it is not for planets");
}

// A dab is a copy of the old ground. Gives each as it would be on the new, and shows that.
std::map<Revision, v1::Brush> SmoothAllAgain(Store& store, const Replica& replica, World& world) {
  std::map<Revision, v1::Brush> dabs;
  std::size_t sealed = 0;  // They may be all that is left of what lay under them.
  Progress progress("smoothing again", store.Newest());
  store.ForEachEntry(0, {}, [&](const v1::LogEntry& entry) {
    if (entry.brush().op() != v1::OP_SMOOTH) return;
    if (entry.sealed()) return void(++sealed);
    const Revision seq = entry.seq();
    progress.Reach(seq);
    const Snapshot now = world.snapshot();
    v1::Brush& dab = dabs[seq] = entry.brush();
    const Aabb box = SmoothingBox(BallOf(dab), now.definition().cell_size);
    PieceList earlier = now.brushes().History(box);
    std::erase_if(earlier, [&](const PlacedPiece* piece) { return piece->seq >= seq; });
    SmoothAgain({now.definition(), earlier, box}, dab);

    const Ledger::Row row = replica.ledger()[seq];
    if (!row.in_effect) return;
    std::vector<v1::Brush> forms = FormsOf(store.EntryAt(row.form));
    for (v1::Brush& form : forms) CopySmoothing(dab, form);
    world.Apply(now.revision(), std::vector<BrushTree::Removal>{{seq, row.bounds}},
                std::vector<World::Arrival>{{{seq, replica.Compile(forms)}}}, World::Seen::kNotYet);
  });
  if (sealed > 0)
    spdlog::warn(
        "{} dabs were sealed by compacting, and still show the old ground; --keep would hide that",
        sealed);
  return dabs;
}

}  // namespace

Migrated MigrateStore(const MigrationOrder& order) {
  const std::unique_ptr<Store> old_store = OpenStore(order.from, StoreAccess::kRead);
  const WorldSource old_source = StoredWorld(*old_store);
  World old_world(ParseStored(old_source));
  Bakery bakery;
  if (const std::optional<ErosionPlan>& plan = old_world.definition().erosion)
    bakery.Remember(*plan, old_source.files.at(kBakePath));
  const LoadedWorld given =
      LoadWorldFile(order.world_path, {}, Reading::kCorrected, std::ref(bakery));
  if (order.keep) CheckCanKeep(old_world.definition(), *given.definition);
  CheckIsFree(order.to);
  Progress progress("reading the log", old_store->Newest());
  const Replica::Start start{.on_progress = [&](Revision seq) { progress.Reach(seq); }};
  const Replica old_replica(*old_store, old_world, start);

  const MaterialMap materials(old_world.definition().palette, given.definition->palette);
  Store::Migration migration{given.source, std::bind_front(&MaterialMap::Change, &materials)};
  if (const auto places =
          order.keep ? BuiltPlaces(old_world.snapshot(), *old_store) : std::vector<Aabb>();
      !places.empty()) {
    KeptGround kept{.world = old_source, .materials = materials.ids()};
    MapShares(places, *order.keep, order.blend.value_or(64), kept);
    StoreKeptGround(kept, migration.world);
  }
  World world(ParseStored(migration.world));
  for (const Field* field : {&world.definition().field, &world.definition().material}) {
    if (const int most = ExpressionLimits().max_heightmaps;
        std::ssize(field->tape().heightmaps) > most) {
      throw std::invalid_argument(fmt::format(
          "with --keep, both worlds and the map of what is kept would need over {} heightmaps",
          most));
    }
  }

  const ScratchFile scratch(IsDatabaseUrl(order.to) ? "migration" : order.to + ".log");
  const std::unique_ptr<Store> store = OpenStore(scratch.path(), StoreAccess::kCreate);
  store->Import(*old_store, &migration);
  std::optional<Replica> replica;
  try {
    replica.emplace(*store, world, start);
  } catch (const StoreError& error) {
    // The old store has just been read whole, so it is the new cell size that does not suit.
    const std::string why = error.what();
    throw std::invalid_argument("the new world cannot take " +
                                why.substr(std::min(why.find("log entry"), why.size())));
  }
  std::map<Revision, v1::Brush> dabs;
  if (!order.keep && (old_world.definition().as_written ||
                      TerrainDifference(old_world.definition(), world.definition())))
    dabs = SmoothAllAgain(*store, *replica, world);
  std::vector<Drift> drift = FindDrift(old_world.snapshot(), world.snapshot(), *store);

  migration.change = [&](v1::LogEntry& entry) {
    const auto dab = dabs.find(entry.has_amendment() ? entry.amendment().seq() : entry.seq());
    if (dab != dabs.end())
      ForEachForm(entry, [&](v1::Brush& form) { CopySmoothing(dab->second, form); });
  };
  return {CopyStore(scratch.path(), order.to, &migration), std::move(drift)};
}

}  // namespace karst::inline upkeep
