#include "tests/support/terrain/rig.h"

#include "karst/mesh_grid.h"
#include "server/calls/terrain_messages.h"
#include "server/sculpt/copy.h"
#include "server/sculpt/smoothing.h"
#include "tests/support/calls/shown.h"
#include "tests/support/terrain/models.h"

namespace karst::test {

std::string WorldText(const std::string& field, const std::string& settings) {
  return "field = '''\n" + field + "\n'''\n" + settings + "\n";
}

std::shared_ptr<const WorldDefinition> MakeWorld(const std::string& field,
                                                 const std::string& settings, const Files& files) {
  return ParseWorld(WorldText(field, settings), "test.toml",
                    [&](const std::string& path) { return files.at(path); });
}

void ApplyChanges(World& world, Revision revision, std::vector<Change> changes) {
  const Aabb everywhere{glm::dvec3(-2 * kWorldCells), glm::dvec3(2 * kWorldCells)};
  std::vector<BrushTree::Removal> going;
  std::vector<World::Arrival> coming;
  for (Change& change : changes) {
    change.pieces.empty() ? going.push_back({change.seq, everywhere, revision})
                          : coming.push_back({std::move(change), revision});
  }
  world.Apply(revision, going, coming);
}

void ApplyBrushes(World& world, const std::vector<Brush>& brushes) {
  std::vector<Change> changes;
  changes.reserve(brushes.size());
  Revision seq = world.snapshot().revision();
  for (const Brush& brush : brushes) {
    changes.push_back({++seq, CompileBrush(brush, world.definition().cell_size)});
  }
  ApplyChanges(world, seq, std::move(changes));
}

std::vector<ChunkSpec> ChunksIn(const Aabb& box, int level) {
  const glm::ivec3 low = ChunkKey::Containing(box.min, level).index;
  const glm::ivec3 n = ChunkKey::Containing(box.max, level).index - low + 1;
  std::vector<ChunkSpec> specs(static_cast<std::size_t>(n.x) * n.y * n.z);
  for (int i = 0; i < std::ssize(specs); ++i) {
    specs[i].key = {level, low + glm::ivec3(i % n.x, i / n.x % n.y, i / n.x / n.y)};
  }
  return specs;
}

ChunkJob UnculledJob(const ChunkSpec& spec, const PieceList& pieces) {
  ChunkJob job{.spec = spec};
  for (const PlacedPiece* placed : pieces) {
    job.entries.push_back(job.pieces.size() |
                          (EndsBrush(pieces, job.pieces.size()) ? kEndsBrush : 0));
    job.Add(*placed);
  }
  job.blocks.assign(kBlocksPerChunk, {0, pieces.size()});
  return job;
}

std::shared_ptr<const Order> Rig::Fetch(const std::vector<ChunkSpec>& specs) {
  auto order = scheduler.Request(world.snapshot(), specs, Priority::kView);
  if (!order->WaitFor(std::chrono::minutes(5))) throw std::runtime_error("meshing hangs");
  return order;
}

std::vector<std::uint64_t> Rig::Hashes(const std::vector<ChunkSpec>& specs) {
  const auto order = Fetch(specs);
  std::vector<std::uint64_t> hashes(specs.size());
  for (std::size_t i = 0; i < specs.size(); ++i) hashes[i] = order->chunk(i).hash();
  return hashes;
}

// Through the default encoding, so that what is judged is what clients get.
Surface Rig::Mesh(const std::vector<ChunkSpec>& specs) {
  const auto order = Fetch(specs);
  Surface surface;
  for (std::size_t i = 0; i < specs.size(); ++i) {
    if (order->chunk(i).mesh().empty()) continue;
    const v1::Chunk chunk = PackChunk(specs[i].key, order->chunk(i), v1::ENCODING_MESHOPT);
    Append(surface, chunk.key(), DecodeMesh(chunk), world.definition().cell_size);
  }
  return surface;
}

Shape Random::AnyShape(Metres at, double size) {
  const Metres sizes = glm::abs(Point(size * 0.8)) + size * 0.2;
  const auto near = [&] { return at + Point(size); };
  switch (const int kind = Below(8)) {
    case 0:
      return Sphere{at, sizes.x};
    case 1:
      return Box{at, sizes, Rotation()};
    case 2:
      return Ellipsoid{at, sizes, Rotation()};
    case 3:
      return Cylinder{near(), near(), sizes.x};
    default:
      Tube tube{static_cast<Tube::Kind>(kind - 4), {near(), near()}, sizes.x / 2 + size / 5};
      for (int more = kind == 4 ? 0 : 1 + Below(2); more > 0; --more) tube.points.push_back(near());
      return tube;
  }
}

Brush Random::AnyBrush(glm::dvec3 center, double reach, double size) {
  return {static_cast<BrushOp>(Below(5) / 2), AnyShape(center + Point(reach), size),
          Below(3) == 0 ? Between(0, size / 2) : 0, static_cast<std::uint8_t>(Below(4))};
}

Brush Random::AnySculpting(const Snapshot& world, glm::dvec3 center, double reach, double size) {
  const auto decoded = [](const v1::Grid& grid) {
    return std::make_shared<Grid>(DecodeGrid(grid));
  };
  static const auto torus = decoded(GridFromMesh(Torus(0.7, 0.3, 16), 24));
  const double cell_size = world.definition().cell_size;
  const Metres at = center + Point(reach);
  const double radius = Between(0.4, 1) * size;
  const auto material = static_cast<std::uint8_t>(Below(4));
  const Levelling banks{Between(20, 90), Between(0.2, 1) * size, Point(1)};
  switch (Below(10)) {
    case 7:
    case 8:
      return {BrushOp::kRestore, AnyShape(at, size)};
    case 9: {
      Brush brush =
          Below(2) == 0 ? AnyBrush(center, reach, size) : AnySculpting(world, center, reach, size);
      const Metres corner = center + Point(reach);
      brush.within = Aabb{center, center}.Grown(99 * size).Without({corner - 2 * reach, corner});
      return brush;
    }
    case 0:
      return {static_cast<BrushOp>(Below(3)), Stamp{torus, at, Rotation(), radius},
              Below(2) * Between(0, size / 2), material};
    case 1: {
      const glm::dvec3 from = (center + Point(reach)) / cell_size;
      const auto copy = decoded(CopyTerrain(world, {from, from + radius / cell_size + 1.0}));
      return {BrushOp::kReplace, Stamp{copy, at, Rotation(), Between(0.5, 2)}};
    }
    case 2:
      return {BrushOp::kLevel, Sphere{at, radius / 2}, 0, material, banks};
    case 3:
      return {BrushOp::kLevel, Box{at, {radius, 0, size / 4}, Rotation()}, 0, material, banks};
    case 4: {
      const auto near = [&] { return at + Point(2 * size) * Metres(1, 0.2, 1); };
      return {BrushOp::kLevel, Tube{Tube::Kind::kRoad, {near(), near(), near()}, radius / 3}, 0,
              material, banks};
    }
    default:
      const Sphere ball{at, 1.5 * radius};
      Brush brush{BrushOp::kSmooth, ball};
      if (const auto dab = Smooth(Region(world, SmoothingBox(ball, cell_size)), ball))
        brush.smoothed.emplace(dab->terrain, dab->spared);
      return brush;
  }
}

}  // namespace karst::test
