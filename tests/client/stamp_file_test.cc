// Meshes as programs really save them.
#include "client/stamp/stamp_file.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <numbers>

#include "karst/codec/grid.h"
#include "karst/text/text.h"
#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/terrain/models.h"

namespace karst::test {
namespace {

template <typename Number>
std::string BytesOf(const std::vector<Number>& numbers) {
  return {reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(Number)};
}

template <typename Number>
std::vector<Number> CoordinatesOf(const Model& model) {
  std::vector<Number> numbers;
  for (const auto& corners : model) {
    for (const glm::dvec3& p : corners)
      numbers.insert(numbers.end(), {Number(p.x), Number(p.y), Number(p.z)});
  }
  return numbers;
}

class StampFiles : public testing::Test {
 protected:
  void ExpectSolid(const std::string& path, double volume, glm::dvec3 middle) {
    const GridSamples grid = DecodeGrid(ReadStamp(path, 1, 64));
    glm::dvec3 sum(0);
    double count = 0;
    grid.ForEachPoint([&](glm::ivec3 point, std::size_t i) {
      if (grid.distances[i] >= 0) return;
      sum += point;
      ++count;
    });
    EXPECT_NEAR(count * std::pow(grid.spacing, 3), volume, 0.03 * volume) << path;
    EXPECT_LT(glm::distance(grid.origin + sum / count * grid.spacing, middle), grid.spacing / 2)
        << path;
  }

  // One mesh of the cube's corners, and other accessors of floats, in one buffer.
  std::string Gltf(const std::string& name, nlohmann::json gltf,
                   const std::vector<std::vector<float>>& more = {}) {
    std::string bytes;
    const auto add = [&](const std::string& data, std::size_t count, int type, const char* shape) {
      gltf["accessors"].push_back({{"bufferView", gltf["bufferViews"].size()},
                                   {"count", count},
                                   {"componentType", type},
                                   {"type", shape}});
      gltf["bufferViews"].push_back(
          {{"buffer", 0}, {"byteOffset", bytes.size()}, {"byteLength", data.size()}});
      bytes += data;
    };
    gltf.contains("extensionsRequired")
        ? add(BytesOf(CoordinatesOf<std::int16_t>(cube_)), 36, 5122, "VEC3")
        : add(BytesOf(CoordinatesOf<float>(cube_)), 36, 5126, "VEC3");
    for (const std::vector<float>& numbers : more)
      add(BytesOf(numbers), numbers.size() / 3, 5126, "VEC3");
    dir_.Write("data bin", bytes);
    gltf["buffers"] = {{{"uri", "data%20bin"}, {"byteLength", bytes.size()}}};
    gltf["asset"]["version"] = "2.0";
    gltf["meshes"][0]["primitives"][0]["attributes"]["POSITION"] = 0;
    return dir_.Write(name, gltf.dump());
  }

  TempDir dir_;
  const Model cube_ = Cuboid({0, 0, 0}, {4, 4, 4});
};

TEST_F(StampFiles, ASurveyKeepsItsPlace) {
  const glm::dvec3 low(512345.3, 300, 5432109.7);
  const Model cube = Cuboid(low, low + 6.1);
  std::string obj;
  std::string stl = "solid vertex\r\n";
  std::string faces;
  for (int i = 0; i < 12; ++i) {
    for (const glm::dvec3& p : cube[i]) {
      obj += fmt::format("v {} {} {}\n", p.x, p.y, p.z);
      stl += fmt::format(" vertex {} {} {}\r\n", p.x, p.y, p.z);
    }
    obj += "f -3 -2 \\\n -1 # a face\n";
    faces += '\3' + BytesOf(std::vector{3 * i, 3 * i + 1, 3 * i + 2});
  }
  const std::string ply =
      "ply\nformat binary_little_endian 1.0\nelement vertex 36\nproperty double x\nproperty double "
      "y\n"
      "property double z\nelement face 12\nproperty list uchar int vertex_indices\nend_header\n" +
      BytesOf(CoordinatesOf<double>(cube)) + faces;
  for (const auto& [name, bytes] : {std::pair("a.obj", obj), {"a.stl", stl}, {"a.ply", ply}})
    ExpectSolid(dir_.Write(name, bytes), std::pow(6.1, 3), low + 3.05);
}

TEST_F(StampFiles, OddButValidOnesAreRead) {
  std::vector<float> numbers = CoordinatesOf<float>(cube_);
  std::string stl(80, ' ');
  stl.replace(0, 5, "solid") += BytesOf(std::vector{12});
  std::string faces;
  for (int i = 0; i < 12; ++i) {
    stl += std::string(12, 0) + BytesOf(numbers).substr(36 * i, 36) + std::string(2, 0);
    faces += '\3' + BytesOf(std::vector{3 * i, 3 * i + 1, 3 * i + 2});
  }
  ExpectSolid(dir_.Write("padded.stl", stl + '\0'), 64, glm::dvec3(2));
  std::string points = BytesOf(numbers);
  points[0] = '\n';
  ExpectSolid(
      dir_.Write(
          "a.ply",
          "ply\r\nformat binary_little_endian 1.0\r\nelement vertex 36\r\ncomment in metres\r\n"
          "property float x\nobj_info\nproperty float y\nproperty float z\nelement face 12\n"
          "property list uint8 int32 vertex_index\nend_header\n" +
              points + faces),
      64, glm::dvec3(2));
  // An L, whose ends are each one face that is not convex.
  std::string prism;
  for (const int z : {0, 2}) {
    for (const char* corner : {"4 2", "2 2", "2 4", "0 4", "0 0", "4 0"})
      prism += fmt::format("v {} {}\n", corner, z);
  }
  prism += "f 6 5 4 3 2 1\nf 7/1 8/1 9/1 10/1 11/1 12/1\n";
  for (int i = 0; i < 6; ++i)
    prism += fmt::format("f {} {} {} {}\n", i + 1, (i + 1) % 6 + 1, (i + 1) % 6 + 7, i + 7);
  ExpectSolid(dir_.Write("l.obj", prism), 24, {5.0 / 3, 5.0 / 3, 1});
}

TEST_F(StampFiles, GltfIsTheSceneThatAViewerShows) {
  using nlohmann::json;
  ExpectSolid(
      Gltf("quantised.gltf", json::parse(R"({"extensionsRequired": ["KHR_mesh_quantization"],
      "nodes": [{"children": [1], "translation": [9, 0, 0]}, {"mesh": 0, "scale": [-0.5, 0.5, 0.5]}]})")),
      8, {8, 1, 1});
  ExpectSolid(
      Gltf("scenes.gltf", json::parse(R"({"scene": 1, "scenes": [{"nodes": [0]}, {"nodes": [1]}],
      "nodes": [{"mesh": 0}, {"mesh": 0, "rotation": [0, 1, 0, 0]}]})")),
      64, {-2, 2, -2});
  const std::string instanced = Gltf("instanced.gltf", json::parse(R"({"scenes": [{"nodes": [0]}],
      "nodes": [{"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 1}}}}]})"),
                                     {{0, 0, 0, 6, 0, 0, 12, 0, 0}});
  ExpectSolid(instanced, 192, {8, 2, 2});

  const std::string obj = dir_.Write("t.obj", ObjOf(Torus(5, 2)));
  const double torus = 40 * std::numbers::pi * std::numbers::pi;
  for (const char* name : {"packed.glb", "packed.gltf"}) {
    for (const char* flag : {"-c", "-cc"}) {
      ASSERT_EQ(RunProgram({"gltfpack", "-i", obj, "-o", dir_.Path(name), flag}).status, 0);
      ExpectSolid(dir_.Path(name), torus, {});
    }
  }
  // Given a whole path, the exporter writes one that no importer finds.
  ASSERT_EQ(
      RunProgram({"env", "-C", dir_.Path(""), "assimp", "export", obj, "first.gltf", "-fgltf"})
          .status,
      0);
  ExpectSolid(dir_.Path("first.gltf"), torus, {});

  ASSERT_EQ(RunProgram({"draco_encoder", "-i", obj, "-o", dir_.Path("t.drc")}).status, 0);
  const std::size_t size = ReadFile(dir_.Path("t.drc")).size();
  json draco = json::parse(R"({"asset": {"version": "2.0"}, "nodes": [{"mesh": 0}],
      "extensionsRequired": ["KHR_draco_mesh_compression"],
      "accessors": [{"count": 1, "componentType": 5126, "type": "VEC3"}, {"count": 3, "componentType": 5125, "type": "SCALAR"}],
      "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "extensions":
          {"KHR_draco_mesh_compression": {"bufferView": 0, "attributes": {"POSITION": 0}}}}]}]})");
  draco["buffers"] = {{{"uri", "t.drc"}, {"byteLength", size}}};
  draco["bufferViews"] = {{{"buffer", 0}, {"byteLength", size}}};
  ExpectSolid(dir_.Write("draco.gltf", draco.dump()), torus, {});
}

TEST_F(StampFiles, ARefusalNamesItsCause) {
  const auto error = [](const std::string& path) {
    return ErrorOf([&] { ReadStamp(path, 1, 8); });
  };
  EXPECT_THAT(error(dir_.Write("a.obj", "v 0 0 0\nv 1 nan 0\n")),
              HasSubstr("line 2: a point needs"));
  EXPECT_THAT(error(dir_.Write("a.obj", "v 0 0 0\nf 1 2 3\n")), HasSubstr("a point beyond the 1"));
  EXPECT_THAT(error(Gltf("a.gltf", {{"extensionsRequired", {"EXT_unheard_of"}}})),
              HasSubstr("EXT_unheard_of"));
  EXPECT_THAT(error(Gltf("a.gltf", {{"nodes", {{{"children", {0}}}}}})),
              HasSubstr("its own ancestor"));
  const std::string obj = dir_.Write("c.obj", ObjOf(cube_));
  for (const auto& [name, format] :
       {std::pair("c.ply", "-fplyb"), {"c.stl", "-fstlb"}, {"c.glb", "-fglb2"}}) {
    ASSERT_EQ(RunProgram({"assimp", "export", obj, dir_.Path(name), format}).status, 0);
    const std::string whole = ReadFile(dir_.Path(name));
    for (std::size_t size = 0; size < whole.size(); size += 7)
      ASSERT_THAT(error(dir_.Write(name, whole.substr(0, size))), HasSubstr("not a readable mesh"))
          << name << size;
  }
}

}  // namespace
}  // namespace karst::test
