#include "server/definition/look_files.h"

#include <fmt/format.h>

#include <cstdint>
#include <nlohmann/json.hpp>
#include <stdexcept>

namespace karst::inline definition {
namespace {

using Json = nlohmann::json;

constexpr std::uint32_t kMostTextureSide = 4096;
constexpr double kMostModelTriangles = 65536;
constexpr std::size_t kJsonStart = 20;  // In a .glb file.
constexpr int kMostJsonDepth = 64;
constexpr char kCutShort[] = "it is cut short";

struct Sides {
  std::uint32_t width;
  std::uint32_t height;
};

std::uint32_t BigEndianAt(std::string_view bytes, std::size_t at, std::size_t size) {
  if (at + size > bytes.size()) throw std::invalid_argument(kCutShort);
  std::uint32_t number = 0;
  for (const char byte : bytes.substr(at, size))
    number = number << 8 | static_cast<std::uint8_t>(byte);
  return number;
}

std::uint32_t LittleEndianAt(std::string_view bytes, std::size_t at) {
  return __builtin_bswap32(BigEndianAt(bytes, at, 4));
}

Sides SidesOfPng(std::string_view bytes) {
  if (bytes.rfind("IEND") == std::string_view::npos) throw std::invalid_argument(kCutShort);
  return {BigEndianAt(bytes, 16, 4), BigEndianAt(bytes, 20, 4)};
}

// A JPEG is a row of segments, each with a marker and a length. One of them starts the frame.
Sides SidesOfJpeg(std::string_view bytes) {
  constexpr std::uint32_t kBaselineFrame = 0xFFC0;
  constexpr std::uint32_t kProgressiveFrame = 0xFFC2;
  constexpr std::uint32_t kScan = 0xFFDA;
  constexpr std::uint32_t kFiller = 0xFFFF;
  for (std::size_t at = 2;;) {
    const std::uint32_t marker = BigEndianAt(bytes, at, 2);
    if (marker == kScan) throw std::invalid_argument("it is neither baseline nor progressive JPEG");
    if (marker >= kBaselineFrame && marker <= kProgressiveFrame) {
      if (bytes.find("\xFF\xD9", at) == std::string_view::npos)
        throw std::invalid_argument(kCutShort);
      return {BigEndianAt(bytes, at + 7, 2), BigEndianAt(bytes, at + 5, 2)};
    }
    at += marker == kFiller ? 1 : 2 + BigEndianAt(bytes, at + 2, 2);
  }
}

Json DescriptionOf(std::string_view glb) {
  if (!glb.starts_with("glTF"))
    throw std::invalid_argument("it is not binary glTF; export the model as one .glb file");
  if (const std::uint32_t version = LittleEndianAt(glb, 4); version != 2)
    throw std::invalid_argument(fmt::format("it is glTF {}, and only 2 will do", version));
  if (glb.size() < std::max<std::size_t>(kJsonStart, LittleEndianAt(glb, 8)))
    throw std::invalid_argument(kCutShort);
  return Json::parse(glb.substr(kJsonStart, LittleEndianAt(glb, 12)),
                     [](int depth, Json::parse_event_t, Json&) { return depth < kMostJsonDepth; });
}

void CheckStandsAlone(const Json& gltf) {
  for (const char* list : {"buffers", "images"}) {
    for (const Json& each : gltf.value(list, Json::array())) {
      const std::string uri = each.value("uri", "data:");
      if (!uri.starts_with("data:"))
        throw std::invalid_argument(fmt::format("it needs the file \"{}\"; embed that", uri));
    }
  }
  const auto required = gltf.value("extensionsRequired", std::vector<std::string>{});
  if (!required.empty()) {
    throw std::invalid_argument(
        fmt::format("it needs {}, which not all viewers have; export it without",
                    fmt::join(required, " and ")));
  }
}

double TrianglesOfMesh(const Json& gltf, const Json& mesh) {
  constexpr int kTriangleList = 4;  // The modes before it are points and lines.
  double triangles = 0;
  for (const Json& primitive : mesh.at("primitives")) {
    const std::size_t corners = primitive.contains("indices")
                                    ? primitive.at("indices")
                                    : primitive.at("attributes").at("POSITION");
    const double count = gltf.at("accessors").at(corners).at("count");
    const int mode = primitive.value("mode", kTriangleList);
    if (mode >= kTriangleList) triangles += mode == kTriangleList ? count / 3 : count - 2;
  }
  return triangles;
}

void CheckTriangles(const Json& gltf) {
  std::vector<double> of_mesh;
  for (const Json& mesh : gltf.value("meshes", Json::array()))
    of_mesh.push_back(TrianglesOfMesh(gltf, mesh));
  double triangles = 0;
  for (const Json& node : gltf.value("nodes", Json::array())) {
    const std::size_t mesh = node.value("mesh", of_mesh.size());
    if (mesh < of_mesh.size()) triangles += of_mesh[mesh];
  }
  if (triangles < 1) throw std::invalid_argument("it has no triangles");
  if (triangles > kMostModelTriangles) {
    throw std::invalid_argument(fmt::format("it has {:.0f} triangles, and the limit is {}",
                                            triangles, kMostModelTriangles));
  }
}

// Those in its binary part, which follows the description and a head of its own.
void CheckPictures(const Json& gltf, std::string_view glb) {
  const std::size_t start = kJsonStart + LittleEndianAt(glb, 12) + 8;
  for (const Json& image : gltf.value("images", Json::array())) {
    const std::string type = image.value("mimeType", "");
    if (!image.contains("bufferView") || (type != "image/png" && type != "image/jpeg")) continue;
    const Json& view = gltf.at("bufferViews").at(image.at("bufferView").get<std::size_t>());
    const std::size_t at = std::min(start + view.value("byteOffset", 0U), glb.size());
    try {
      CheckTexture(glb.substr(at, view.at("byteLength").get<std::size_t>()));
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(fmt::format("one of its pictures will not do: {}", error.what()));
    }
  }
}

}  // namespace

void CheckTexture(std::string_view bytes) {
  const bool is_png = bytes.starts_with("\x89PNG\r\n\x1A\n");
  if (!is_png && !bytes.starts_with("\xFF\xD8\xFF"))
    throw std::invalid_argument("it is neither PNG nor JPEG");
  const auto [width, height] = is_png ? SidesOfPng(bytes) : SidesOfJpeg(bytes);
  if (std::min(width, height) == 0 || std::max(width, height) > kMostTextureSide) {
    throw std::invalid_argument(
        fmt::format("it is {} by {} pixels, and a side must have from 1 to {}", width, height,
                    kMostTextureSide));
  }
}

void CheckModel(std::string_view bytes) {
  try {
    const Json gltf = DescriptionOf(bytes);
    CheckStandsAlone(gltf);
    CheckTriangles(gltf);
    CheckPictures(gltf, bytes);
  } catch (const Json::exception& error) {
    throw std::invalid_argument(fmt::format("its glTF is damaged: {}", error.what()));
  }
}

}  // namespace karst::inline definition
