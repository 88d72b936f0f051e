#include "client/cli/mesh_file.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>

namespace karst::cli {
namespace {

template <typename... Values>
char* Put(char* out, const Values&... values) {
  ((std::memcpy(out, &values, sizeof values), out += sizeof values), ...);
  return out;
}

void WriteBytes(std::string_view bytes, std::FILE* file) {
  std::fwrite(bytes.data(), 1, bytes.size(), file);
}

void WritePly(const Terrain& terrain, std::FILE* file) {
  WriteBytes(
      fmt::format(
          "ply\nformat binary_little_endian 1.0\ncomment Karst terrain, in metres\n"
          "element vertex {}\n"
          "property double x\nproperty double y\nproperty double z\n"
          "property float nx\nproperty float ny\nproperty float nz\n"
          "property uchar red\nproperty uchar green\nproperty uchar blue\nproperty uchar material\n"
          "element face {}\nproperty list uchar int vertex_indices\nend_header\n",
          terrain.vertex_count(), terrain.triangle_count()),
      file);
  std::string buffer;
  for (const TerrainChunk& chunk : terrain.chunks) {
    buffer.resize(chunk.mesh.vertices.size() * (sizeof(glm::dvec3) + sizeof(glm::vec3) + 4));
    char* out = buffer.data();
    for (const Vertex& v : chunk.mesh.vertices) {
      const glm::vec3 normal = UnpackNormal(v);
      out = Put(out, WorldPosition(chunk.key, v, terrain.info.cell_size()), normal,
                terrain.ColorOf(v.material, normal), v.material);
    }
    WriteBytes(buffer, file);
  }
  std::uint32_t base = 0;
  for (const TerrainChunk& chunk : terrain.chunks) {
    const std::vector<std::uint32_t>& index = chunk.mesh.indices;
    buffer.resize(index.size() / 3 * 13);
    char* out = buffer.data();
    for (std::size_t i = 0; i < index.size(); i += 3) {
      out = Put(out, std::uint8_t{3}, base + index[i], base + index[i + 1], base + index[i + 2]);
    }
    WriteBytes(buffer, file);
    base += chunk.mesh.vertices.size();
  }
}

void WriteObj(const Terrain& terrain, std::FILE* file) {
  WriteBytes("# Karst terrain, in metres\n", file);
  std::size_t base = 1;
  for (const TerrainChunk& chunk : terrain.chunks) {
    fmt::memory_buffer text;
    const auto out = std::back_inserter(text);
    for (const Vertex& vertex : chunk.mesh.vertices) {
      const glm::dvec3 p = WorldPosition(chunk.key, vertex, terrain.info.cell_size());
      const glm::vec3 n = UnpackNormal(vertex);
      const glm::vec3 c = glm::vec3(terrain.ColorOf(vertex.material, n)) / 255.0F;
      fmt::format_to(out, "v {} {} {} {:.3f} {:.3f} {:.3f}\nvn {:.3f} {:.3f} {:.3f}\n", p.x, p.y,
                     p.z, c.r, c.g, c.b, n.x, n.y, n.z);
    }
    const std::vector<std::uint32_t>& index = chunk.mesh.indices;
    for (std::size_t i = 0; i < index.size(); i += 3) {
      fmt::format_to(out, "f {0}//{0} {1}//{1} {2}//{2}\n", base + index[i], base + index[i + 1],
                     base + index[i + 2]);
    }
    WriteBytes({text.data(), text.size()}, file);
    base += chunk.mesh.vertices.size();
  }
}

auto WriterFor(const std::string& path) {
  std::string extension = std::filesystem::path(path).extension();
  std::ranges::transform(extension, extension.begin(), [](unsigned char c) { return tolower(c); });
  if (extension == ".ply") return WritePly;
  if (extension == ".obj") return WriteObj;
  throw std::invalid_argument(
      fmt::format("cannot tell the format of {}: its name must end in .ply or .obj", path));
}

}  // namespace

std::size_t Terrain::vertex_count() const {
  std::size_t count = 0;
  for (const TerrainChunk& chunk : chunks) count += chunk.mesh.vertices.size();
  return count;
}

std::size_t Terrain::triangle_count() const {
  std::size_t count = 0;
  for (const TerrainChunk& chunk : chunks) count += chunk.mesh.indices.size() / 3;
  return count;
}

glm::u8vec3 Terrain::ColorOf(int material, glm::vec3 normal) const {
  const auto channels = [](std::uint32_t rgb) {
    return glm::vec3(rgb >> 16 & 255, rgb >> 8 & 255, rgb & 255);
  };
  if (material < 1 || material > info.materials_size()) return {255, 0, 255};
  const v1::Material& m = info.materials(material - 1);
  return glm::mix(channels(m.steep_color()), channels(m.color()),
                  glm::smoothstep(0.68F, 0.82F, normal.y)) +
         0.5F;
}

MeshFile::MeshFile(std::string path)
    : path_(std::move(path)),
      draft_path_(fmt::format("{}.{}.part", path_, getpid())),
      write_(WriterFor(path_)),
      file_(std::fopen(draft_path_.c_str(), "wb"), std::fclose) {
  if (!file_) Fail();
}

MeshFile::~MeshFile() { std::remove(draft_path_.c_str()); }

void MeshFile::Write(const Terrain& terrain) {
  write_(terrain, file_.get());
  if (std::ferror(file_.get()) != 0 || std::fclose(file_.release()) != 0 ||
      std::rename(draft_path_.c_str(), path_.c_str()) != 0) {
    Fail();
  }
}

void MeshFile::Fail() const {
  throw std::runtime_error(
      fmt::format("cannot write {}: {}", path_, std::generic_category().message(errno)));
}

}  // namespace karst::cli
