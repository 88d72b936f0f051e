#include "tests/support/calls/shown.h"

namespace karst::test {

void Append(Surface& surface, const v1::ChunkKey& key, const Mesh& mesh, double cell_size) {
  const auto base = static_cast<std::uint32_t>(surface.points.size());
  for (const Vertex& vertex : mesh.vertices) {
    surface.points.push_back(WorldPosition(key, vertex, cell_size));
    surface.normals.emplace_back(UnpackNormal(vertex));
    surface.materials.push_back(vertex.material);
  }
  for (std::size_t i = 0; i < mesh.indices.size(); i += 3) {
    surface.triangles.push_back(
        {base + mesh.indices[i], base + mesh.indices[i + 1], base + mesh.indices[i + 2]});
  }
}

v1::Brush SphereBrush(v1::Op op, glm::dvec3 center, double radius) {
  v1::Brush brush;
  brush.set_op(op);
  *brush.mutable_sphere()->mutable_center() = ToVec3(center);
  brush.mutable_sphere()->set_radius(radius);
  return brush;
}

v1::Receipt Submit(const Client& client, const std::vector<v1::Brush>& brushes,
                   const std::string& author) {
  v1::SubmitRequest request;
  request.mutable_brushes()->Add(brushes.begin(), brushes.end());
  request.set_author(author);
  return client.Submit(request);
}

std::vector<v1::LogEntry> WholeLog(const Client& client) {
  std::vector<v1::LogEntry> log;
  v1::ListLogRequest request;
  do {
    const v1::LogPage page = client.ListLog(request);
    log.insert(log.end(), page.entries().begin(), page.entries().end());
    request.set_after_seq(page.next_after_seq());
  } while (request.after_seq() != 0);
  return log;
}

v1::View MakeView(glm::dvec3 eye, double radius, double detail, std::uint32_t max_triangles) {
  v1::View view;
  *view.mutable_eye() = ToVec3(eye);
  view.set_radius(radius);
  view.set_detail(detail);
  view.set_max_triangles(max_triangles);
  return view;
}

void Shown::Apply(Swap swap) {
  for (const std::uint64_t id : swap.remove_patches) {
    if (patches_.erase(id) == 0)
      throw std::runtime_error("a swap removes a patch that is not shown");
  }
  for (ObjectPatch& patch : swap.add_patches) std::swap(patches_[patch.id], patch);
  for (const v1::ChunkKey& key : swap.remove) {
    if (chunks_.erase(key) == 0) throw std::logic_error("removed a chunk that is not shown");
  }
  chunks_received_ += swap.add.size();
  for (TerrainChunk& chunk : swap.add) std::swap(chunks_[chunk.key], chunk);
  for (const auto& entry : chunks_) {
    for (v1::ChunkKey key = entry.first; key.level() < 20;) {
      key.set_level(key.level() + 1);
      key.set_x(key.x() >> 1);
      key.set_y(key.y() >> 1);
      key.set_z(key.z() >> 1);
      if (chunks_.contains(key)) throw std::logic_error("two shown chunks overlap");
    }
  }
}

void Shown::Settle(Watcher& watcher, std::uint64_t revision) {
  for (bool done = false; !done;) {
    std::optional<Swap> swap = watcher.Poll(std::chrono::minutes(3));
    if (!swap) throw std::runtime_error("the view never settles");
    done = swap->settled && swap->revision >= revision;
    Apply(*std::move(swap));
  }
}

Hashes Shown::hashes() const {
  Hashes hashes;
  for (const auto& [key, chunk] : chunks_) {
    hashes[{static_cast<int>(key.level()), key.x(), key.y(), key.z()}] = chunk.hash;
  }
  return hashes;
}

std::size_t Shown::triangles() const {
  std::size_t count = 0;
  for (const auto& [key, chunk] : chunks_) count += chunk.mesh.indices.size() / 3;
  return count;
}

Surface Shown::surface(double cell_size) const {
  Surface surface;
  for (const auto& [key, chunk] : chunks_) Append(surface, key, chunk.mesh, cell_size);
  return surface;
}

Shown ShowOnce(const Client& client, const v1::View& view) {
  Watcher watcher(client, view);
  Shown shown;
  shown.Settle(watcher);
  return shown;
}

}  // namespace karst::test
