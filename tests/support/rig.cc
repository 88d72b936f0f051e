#include "tests/support/rig.h"

#include "server/session/terrain_messages.h"
#include "tests/support/shown.h"

namespace karst::test {

std::string WorldText(const std::string& field, const std::string& settings) {
  return "field = '''\n" + field + "\n'''\n" + settings + "\n";
}

std::shared_ptr<const WorldDefinition> MakeWorld(const std::string& field,
                                                 const std::string& settings, const Files& files) {
  return ParseWorld(WorldText(field, settings), "test.toml",
                    [&](const std::string& path) { return files.at(path); });
}

void ApplyBrushes(World& world, const std::vector<Brush>& brushes) {
  std::vector<Change> changes;
  changes.reserve(brushes.size());
  Revision seq = world.snapshot().revision();
  for (const Brush& brush : brushes) {
    changes.push_back({++seq, CompileBrush(brush, world.definition().cell_size)});
  }
  world.Apply(seq, changes);
}

std::vector<ChunkSpec> ChunksIn(const CellBox& box, int level) {
  const glm::ivec3 low = ChunkKey::Containing(box.min, level).index;
  const glm::ivec3 n = ChunkKey::Containing(box.max, level).index - low + 1;
  std::vector<ChunkSpec> specs(static_cast<std::size_t>(n.x) * n.y * n.z);
  for (int i = 0; i < std::ssize(specs); ++i) {
    specs[i].key = {level, low + glm::ivec3(i % n.x, i / n.x % n.y, i / n.x / n.y)};
  }
  return specs;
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

}  // namespace karst::test
