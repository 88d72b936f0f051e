#include "client/cli/formats/mesh_formats.h"

#include <fmt/format.h>

#include <glm/glm.hpp>

namespace karst::cli {
namespace {

class Ply final : public MeshFormat {
 public:
  Ply(std::FILE* file, const v1::WorldInfo& world) : file_(file), world_(world) { WriteHeader(); }

  void Add(std::vector<TerrainChunk> chunks) override {
    Part& part = parts_.emplace_back(Part{std::move(chunks), vertices_});
    for (const TerrainChunk& chunk : part.chunks) {
      part.vertices += chunk.mesh.vertices.size();
      part.triangles += chunk.mesh.indices.size() / 3;
    }
    vertices_ += part.vertices;
    triangles_ += part.triangles;
    writer_.Start([this, &part] { return TakeVertices(part); });
  }

  void Finish() override {
    writer_.TakeAll();
    for (const Part& part : parts_) writer_.Start([&part] { return Faces(part); });
    writer_.TakeAll();
    if (std::fflush(file_) == 0 && std::fseek(file_, 0, SEEK_SET) == 0) WriteHeader();
  }

 private:
  struct Part {
    std::vector<TerrainChunk> chunks;
    std::size_t first_vertex;
    std::size_t vertices = 0;
    std::size_t triangles = 0;
  };

  // Leaves only the indices, counted from the file's first vertex.
  std::string TakeVertices(Part& part) const {
    std::string bytes(part.vertices * (sizeof(glm::dvec3) + sizeof(glm::vec3) + 4), '\0');
    char* out = bytes.data();
    std::size_t first = part.first_vertex;
    for (TerrainChunk& chunk : part.chunks) {
      for (std::uint32_t& index : chunk.mesh.indices) index += first;
      first += chunk.mesh.vertices.size();
      for (const Vertex& v : std::exchange(chunk.mesh.vertices, {})) {
        const glm::vec3 normal = UnpackNormal(v);
        out = Put(out, WorldPosition(chunk.key, v, world_.cell_size()), normal,
                  glm::u8vec3(ColorOf(world_, v.material, normal) + 0.5F), v.material);
      }
    }
    return bytes;
  }

  static std::string Faces(const Part& part) {
    std::string bytes(part.triangles * (1 + 3 * sizeof(std::uint32_t)), '\0');
    char* out = bytes.data();
    for (const TerrainChunk& chunk : part.chunks) {
      const std::vector<std::uint32_t>& index = chunk.mesh.indices;
      for (std::size_t i = 0; i < index.size(); i += 3)
        out = Put(out, std::uint8_t{3}, index[i], index[i + 1], index[i + 2]);
    }
    return bytes;
  }

  // It is written again once the counts are known. The comment is padded to keep its size.
  void WriteHeader() {
    const std::size_t digits = fmt::formatted_size("{}{}", vertices_, triangles_);
    WriteBytes(fmt::format(
                   "ply\nformat binary_little_endian 1.0\ncomment Karst terrain, in metres{:.<{}}\n"
                   "element vertex {}\n"
                   "property double x\nproperty double y\nproperty double z\n"
                   "property float nx\nproperty float ny\nproperty float nz\n"
                   "property uchar red\nproperty uchar green\nproperty uchar blue\n"
                   "property uchar material\n"
                   "element face {}\nproperty list uchar int vertex_indices\nend_header\n",
                   "", 24 - digits, vertices_, triangles_),
               file_);
  }

  std::FILE* file_;
  const v1::WorldInfo& world_;
  std::size_t vertices_ = 0;
  std::size_t triangles_ = 0;
  std::deque<Part> parts_;
  InOrder<std::string> writer_ = WriterTo(file_);  // Last, because its jobs use the rest.
};

class Obj final : public MeshFormat {
 public:
  Obj(std::FILE* file, const v1::WorldInfo& world) : world_(world), writer_(WriterTo(file)) {
    WriteBytes("# Karst terrain, in metres\n", file);
  }

  void Add(std::vector<TerrainChunk> chunks) override {
    const std::size_t first = next_vertex_;
    for (const TerrainChunk& chunk : chunks) next_vertex_ += chunk.mesh.vertices.size();
    writer_.Start([this, first, all = std::move(chunks)] {
      fmt::memory_buffer text;
      std::size_t base = first;
      for (const TerrainChunk& chunk : all) {
        Print(chunk, base, text);
        base += chunk.mesh.vertices.size();
      }
      return fmt::to_string(text);
    });
  }

  void Finish() override { writer_.TakeAll(); }

 private:
  void Print(const TerrainChunk& chunk, std::size_t base, fmt::memory_buffer& text) const {
    const auto out = std::back_inserter(text);
    for (const Vertex& vertex : chunk.mesh.vertices) {
      const glm::dvec3 p = WorldPosition(chunk.key, vertex, world_.cell_size());
      const glm::vec3 n = UnpackNormal(vertex);
      const glm::vec3 c = ColorOf(world_, vertex.material, n) / 255.0F;
      fmt::format_to(out, "v {} {} {} {:.3f} {:.3f} {:.3f}\nvn {:.3f} {:.3f} {:.3f}\n", p.x, p.y,
                     p.z, c.r, c.g, c.b, n.x, n.y, n.z);
    }
    const std::vector<std::uint32_t>& index = chunk.mesh.indices;
    for (std::size_t i = 0; i < index.size(); i += 3) {
      fmt::format_to(out, "f {0}//{0} {1}//{1} {2}//{2}\n", base + index[i], base + index[i + 1],
                     base + index[i + 2]);
    }
  }

  const v1::WorldInfo& world_;
  std::size_t next_vertex_ = 1;
  InOrder<std::string> writer_;
};

}  // namespace

glm::vec3 ColorOf(const v1::WorldInfo& world, int material, glm::vec3 normal) {
  const auto channels = [](std::uint32_t rgb) {
    return glm::vec3(rgb >> 16 & 255, rgb >> 8 & 255, rgb & 255);
  };
  if (material < 1 || material > world.materials_size()) return {255, 0, 255};
  const v1::Material& m = world.materials(material - 1);
  return glm::mix(channels(m.steep_color()), channels(m.color()),
                  glm::smoothstep(0.68F, 0.82F, normal.y));
}

std::unique_ptr<MeshFormat> StartPly(std::FILE* file, const v1::WorldInfo& world) {
  return std::make_unique<Ply>(file, world);
}

std::unique_ptr<MeshFormat> StartObj(std::FILE* file, const v1::WorldInfo& world) {
  return std::make_unique<Obj>(file, world);
}

}  // namespace karst::cli
