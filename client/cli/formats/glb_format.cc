// Binary glTF 2.0. Its positions are floats, so they count from a node that stands near the
// terrain. All chunks share that one origin, which keeps the vertices that they share bit-equal.
#include <glm/glm.hpp>
#include <glm/gtc/color_space.hpp>
#include <nlohmann/json.hpp>

#include "client/cli/formats/mesh_formats.h"

namespace karst::cli {

using Json = nlohmann::ordered_json;

namespace {

constexpr int kUnsignedShort = 5123;
constexpr int kUnsignedInt = 5125;
constexpr int kFloat = 5126;
constexpr int kArrayBuffer = 34962;
constexpr int kElementArrayBuffer = 34963;

struct GlbVertex {
  glm::vec3 position;
  glm::vec3 normal;
  glm::u16vec4 color;  // Linear.
  float material;
};

template <typename Vector>
Json Triple(Vector v) {
  return {v.x, v.y, v.z};
}

[[noreturn]] void RefuseSize() {
  throw std::length_error("a .glb file holds at most 4 GiB: export less, or to .ply");
}

class Glb final : public MeshFormat {
 public:
  Glb(std::FILE* file, const v1::WorldInfo& world) : file_(file), world_(world) {}

  void Add(std::vector<TerrainChunk> chunks) override {
    for (TerrainChunk& chunk : chunks) {
      vertices_ += chunk.mesh.vertices.size();
      indices_ += chunk.mesh.indices.size();
      chunks_.push_back(std::move(chunk));
    }
    if (BinaryBytes() > UINT32_MAX) RefuseSize();
  }

  // A node with no mesh, for a game to put its own model on.
  bool holds_objects() const override { return true; }
  void AddObject(const std::string& name, const PlacedObject& object) override {
    const glm::quat turn(object.rotation);
    objects_.push_back({{"name", name},
                        {"translation", Triple(object.position)},
                        {"rotation", {turn.x, turn.y, turn.z, turn.w}},
                        {"scale", Triple(glm::dvec3(object.size))},
                        {"extras", {{"id", std::to_string(object.id)}}}});
  }

  void Finish() override {
    const glm::dvec3 origin = Origin();
    std::string text = Describe(origin).dump();
    text.resize((text.size() + 3) / 4 * 4, ' ');
    if (text.size() + BinaryBytes() > UINT32_MAX - 64) RefuseSize();
    const auto word = [&](std::size_t value) {
      const auto narrow = static_cast<std::uint32_t>(value);
      std::fwrite(&narrow, sizeof narrow, 1, file_);
    };
    WriteBytes("glTF", file_);
    word(2);
    word(20 + text.size() + (chunks_.empty() ? 0 : 8 + BinaryBytes()));
    word(text.size());
    WriteBytes("JSON" + text, file_);
    if (chunks_.empty()) return;
    word(BinaryBytes());
    WriteBytes(std::string("BIN") + '\0', file_);
    InOrder<std::string> writer = WriterTo(file_);
    for (std::size_t first = 0; first < chunks_.size(); first += kChunksOfAJob) {
      const auto part =
          std::span(chunks_).subspan(first, std::min(kChunksOfAJob, chunks_.size() - first));
      writer.Start([=, this] { return Vertices(part, origin); });
    }
    writer.TakeAll();
    std::uint32_t base = 0;
    for (TerrainChunk& chunk : chunks_) {
      for (std::uint32_t& index : chunk.mesh.indices) index += base;
      std::fwrite(chunk.mesh.indices.data(), sizeof base, chunk.mesh.indices.size(), file_);
      base += chunk.mesh.vertices.size();
    }
  }

 private:
  std::size_t VertexBytes() const { return vertices_ * sizeof(GlbVertex); }
  std::size_t BinaryBytes() const { return VertexBytes() + indices_ * sizeof(std::uint32_t); }

  // The box around the chunks up to `level`.
  std::pair<glm::dvec3, glm::dvec3> Bounds(std::uint32_t level) const {
    glm::dvec3 low(INFINITY);
    glm::dvec3 high(-INFINITY);
    for (const TerrainChunk& chunk : chunks_) {
      if (chunk.key.level() > level) continue;
      for (const Vertex& vertex : chunk.mesh.vertices) {
        const glm::dvec3 position = WorldPosition(chunk.key, vertex, world_.cell_size());
        low = glm::min(low, position);
        high = glm::max(high, position);
      }
    }
    return {low, high};
  }

  // A round place amid the finest chunks, unless the world's own origin is near enough.
  glm::dvec3 Origin() const {
    if (chunks_.empty()) return glm::dvec3(0);
    std::uint32_t finest = UINT32_MAX;
    for (const TerrainChunk& chunk : chunks_) finest = std::min(finest, chunk.key.level());
    const auto [low, high] = Bounds(finest);
    const double grid = 1024 * world_.cell_size();
    const glm::dvec3 steps = glm::round((low + high) / (2 * grid));
    return glm::length(steps) <= 4 ? glm::dvec3(0) : steps * grid;
  }

  Json Describe(glm::dvec3 origin) {
    Json gltf = Json::parse(R"({
      "asset": {"version": "2.0", "generator": "Karst"},
      "scene": 0,
      "scenes": [{"nodes": [0]}],
      "nodes": [{"name": "terrain"}]})");
    for (Json& object : objects_) {
      // They are the terrain's children, and move with it.
      for (int axis = 0; axis < 3; ++axis)
        object["translation"][axis] = object["translation"][axis].get<double>() - origin[axis];
      gltf["nodes"][0]["children"].push_back(gltf["nodes"].size());
      gltf["nodes"].push_back(std::move(object));
    }
    if (chunks_.empty()) return gltf;
    gltf["nodes"][0].update({{"mesh", 0}, {"translation", Triple(origin)}});
    gltf.update(Json::parse(R"({
      "materials": [{"name": "terrain", "pbrMetallicRoughness": {"metallicFactor": 0}}],
      "meshes": [{"name": "terrain", "primitives": [{"material": 0, "indices": 4,
        "attributes": {"POSITION": 0, "NORMAL": 1, "COLOR_0": 2, "_MATERIAL": 3}}]}]})"));
    gltf["buffers"][0]["byteLength"] = BinaryBytes();
    gltf["bufferViews"] = {{{"buffer", 0},
                            {"byteLength", VertexBytes()},
                            {"byteStride", sizeof(GlbVertex)},
                            {"target", kArrayBuffer}},
                           {{"buffer", 0},
                            {"byteOffset", VertexBytes()},
                            {"byteLength", BinaryBytes() - VertexBytes()},
                            {"target", kElementArrayBuffer}}};
    const auto add = [&](int view, std::size_t offset, int component, const char* type) -> Json& {
      return gltf["accessors"].emplace_back(Json{{"bufferView", view},
                                                 {"byteOffset", offset},
                                                 {"componentType", component},
                                                 {"count", view == 0 ? vertices_ : indices_},
                                                 {"type", type}});
    };
    const auto [low, high] = Bounds(UINT32_MAX);
    add(0, offsetof(GlbVertex, position), kFloat, "VEC3")
        .update(
            {{"min", Triple(glm::vec3(low - origin))}, {"max", Triple(glm::vec3(high - origin))}});
    add(0, offsetof(GlbVertex, normal), kFloat, "VEC3");
    add(0, offsetof(GlbVertex, color), kUnsignedShort, "VEC4")["normalized"] = true;
    add(0, offsetof(GlbVertex, material), kFloat, "SCALAR");
    add(1, 0, kUnsignedInt, "SCALAR");
    return gltf;
  }

  std::string Vertices(std::span<const TerrainChunk> chunks, glm::dvec3 origin) const {
    std::string bytes;
    for (const TerrainChunk& chunk : chunks) {
      for (const Vertex& v : chunk.mesh.vertices) {
        const glm::vec3 normal = UnpackNormal(v);
        const glm::vec3 color =
            glm::convertSRGBToLinear(ColorOf(world_, v.material, normal) / 255.0F);
        const GlbVertex out{WorldPosition(chunk.key, v, world_.cell_size()) - origin, normal,
                            glm::vec4(color, 1) * 65535.0F + 0.5F, static_cast<float>(v.material)};
        bytes.append(reinterpret_cast<const char*>(&out), sizeof out);
      }
    }
    return bytes;
  }

  std::FILE* file_;
  const v1::WorldInfo& world_;
  std::vector<TerrainChunk> chunks_;
  std::vector<Json> objects_;
  std::size_t vertices_ = 0;
  std::size_t indices_ = 0;
};

}  // namespace

std::unique_ptr<MeshFormat> StartGlb(std::FILE* file, const v1::WorldInfo& world) {
  return std::make_unique<Glb>(file, world);
}

}  // namespace karst::cli
