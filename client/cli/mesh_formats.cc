#include "client/cli/mesh_formats.h"

#include <fmt/format.h>

#include <glm/glm.hpp>

namespace karst::cli {
namespace {

class Ply final : public MeshFormat {
 public:
  Ply(std::FILE* file, const v1::WorldInfo& world) : file_(file), world_(world) { WriteHeader(); }

  void Add(TerrainChunk chunk) override {
    buffer_.resize(chunk.mesh.vertices.size() * (sizeof(glm::dvec3) + sizeof(glm::vec3) + 4));
    char* out = buffer_.data();
    for (const Vertex& v : chunk.mesh.vertices) {
      const glm::vec3 normal = UnpackNormal(v);
      out = Put(out, WorldPosition(chunk.key, v, world_.cell_size()), normal,
                glm::u8vec3(ColorOf(world_, v.material, normal) + 0.5F), v.material);
    }
    WriteBytes(buffer_, file_);
    for (std::uint32_t& index : chunk.mesh.indices) index += vertices_;
    vertices_ += chunk.mesh.vertices.size();
    triangles_ += chunk.mesh.indices.size() / 3;
    indices_.push_back(std::move(chunk.mesh.indices));
  }

  void Finish() override {
    for (const std::vector<std::uint32_t>& index : indices_) {
      buffer_.resize(index.size() / 3 * 13);
      char* out = buffer_.data();
      for (std::size_t i = 0; i < index.size(); i += 3)
        out = Put(out, std::uint8_t{3}, index[i], index[i + 1], index[i + 2]);
      WriteBytes(buffer_, file_);
    }
    if (std::fflush(file_) == 0 && std::fseek(file_, 0, SEEK_SET) == 0) WriteHeader();
  }

 private:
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
  std::string buffer_;
  std::size_t vertices_ = 0;
  std::size_t triangles_ = 0;
  std::vector<std::vector<std::uint32_t>> indices_;
};

class Obj final : public MeshFormat {
 public:
  Obj(std::FILE* file, const v1::WorldInfo& world) : file_(file), world_(world) {
    WriteBytes("# Karst terrain, in metres\n", file);
  }

  void Add(TerrainChunk chunk) override {
    fmt::memory_buffer text;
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
      fmt::format_to(out, "f {0}//{0} {1}//{1} {2}//{2}\n", base_ + index[i], base_ + index[i + 1],
                     base_ + index[i + 2]);
    }
    WriteBytes({text.data(), text.size()}, file_);
    base_ += chunk.mesh.vertices.size();
  }

  void Finish() override {}

 private:
  std::FILE* file_;
  const v1::WorldInfo& world_;
  std::size_t base_ = 1;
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
