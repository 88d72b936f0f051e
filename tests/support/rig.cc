#include "tests/support/rig.h"

#include "server/rpc/convert.h"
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
  for (const Brush& brush : brushes) {
    changes.push_back({CompileBrush(brush, world.definition().cell_size)});
  }
  world.Apply(changes);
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

std::vector<ChunkSpec> ChunksOf(const Layout& layout) {
  std::vector<ChunkSpec> specs;
  specs.reserve(layout.leaves.size());
  for (const auto& [key, seams] : layout.leaves) specs.push_back({key, seams});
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

Brush Random::AnyBrush(glm::dvec3 center, double reach, double size) {
  const BrushOp op = Below(2) == 0 ? BrushOp::kAdd : BrushOp::kSubtract;
  const Metres at = center + Point(reach);
  const Metres sizes = glm::abs(Point(size * 0.8)) + size * 0.2;
  if (Below(2) == 0) return {op, Sphere{at, sizes.x}};
  return {op, Box{at, sizes, Rotation()}};
}

}  // namespace karst::test
