#include "client/stamp/gltf_file.h"

#include <draco/compression/decode.h>
#include <fmt/format.h>
#include <meshoptimizer.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <nlohmann/json.hpp>

namespace karst {
namespace {

constexpr char kMeshopt[] = "EXT_meshopt_compression";
constexpr char kDraco[] = "KHR_draco_mesh_compression";
constexpr std::size_t kMostElements = 1 << 26;
// In a .glb: where its version, its length and the length of its JSON are, and where that starts.
constexpr std::size_t kVersionAt = 4;
constexpr std::size_t kLengthAt = 8;
constexpr std::size_t kJsonLengthAt = 12;
constexpr std::size_t kJsonAt = 20;

bool IsGlb(const std::string& bytes) {
  return bytes.starts_with("glTF") && bytes.size() >= kJsonAt;
}

template <typename Number>
Number NumberAt(const void* bytes, std::size_t offset) {
  Number number{};
  std::memcpy(&number, static_cast<const char*>(bytes) + offset, sizeof number);
  return number;
}

std::string JsonTextOf(const std::string& bytes) {
  return IsGlb(bytes) ? bytes.substr(kJsonAt, NumberAt<std::uint32_t>(bytes.data(), kJsonLengthAt))
                      : bytes;
}

nlohmann::json JsonOf(const std::string& bytes) {
  nlohmann::json json =
      nlohmann::json::parse(JsonTextOf(bytes), nullptr, /*allow_exceptions=*/false);
  if (!json.is_object()) throw std::invalid_argument("it is no glTF file");
  return json;
}

// tinygltf refuses buffers and indices that have no data until they are decompressed. Images are
// not wanted.
std::string ForTinyGltf(const std::string& bytes) {
  nlohmann::json json = JsonOf(bytes);
  for (const char* key : {"images", "textures", "materials", "animations"}) json.erase(key);
  for (nlohmann::json& buffer : json["buffers"]) {
    const nlohmann::json::json_pointer fallback(fmt::format("/extensions/{}/fallback", kMeshopt));
    if (buffer.contains(fallback))
      buffer = {{"byteLength", 1}, {"uri", "data:application/octet-stream;base64,AA=="}};
  }
  for (nlohmann::json& mesh : json["meshes"]) {
    for (nlohmann::json& primitive : mesh["primitives"]) {
      if (primitive.contains("extensions") && primitive["extensions"].contains(kDraco))
        primitive.erase("indices");
    }
  }
  std::string text = json.dump();
  if (!IsGlb(bytes)) return text;
  if (bytes.size() < NumberAt<std::uint32_t>(bytes.data(), kLengthAt))
    throw std::invalid_argument("it is cut short");
  text.resize((text.size() + 3) / 4 * 4, ' ');
  std::string glb = std::string(bytes).replace(kJsonAt, JsonTextOf(bytes).size(), text);
  for (const auto& [at, size] : {std::pair(kLengthAt, glb.size()), {kJsonLengthAt, text.size()}})
    std::memcpy(&glb[at], &size, sizeof(std::uint32_t));
  return glb;
}

bool IsUnderstood(std::string_view extension) {
  return std::ranges::any_of(
      std::array{kMeshopt, kDraco, "KHR_mesh_quantization", "EXT_mesh_gpu_instancing",
                 "KHR_materials_", "KHR_texture_", "EXT_texture_", "KHR_lights_"},
      [&](const char* start) { return extension.starts_with(start); });
}

double ComponentAt(const unsigned char* bytes, int type) {
  switch (type) {
    case TINYGLTF_COMPONENT_TYPE_BYTE:
      return NumberAt<std::int8_t>(bytes, 0);
    case TINYGLTF_COMPONENT_TYPE_UNSIGNED_BYTE:
      return *bytes;
    case TINYGLTF_COMPONENT_TYPE_SHORT:
      return NumberAt<std::int16_t>(bytes, 0);
    case TINYGLTF_COMPONENT_TYPE_UNSIGNED_SHORT:
      return NumberAt<std::uint16_t>(bytes, 0);
    case TINYGLTF_COMPONENT_TYPE_UNSIGNED_INT:
      return NumberAt<std::uint32_t>(bytes, 0);
    case TINYGLTF_COMPONENT_TYPE_FLOAT:
      return NumberAt<float>(bytes, 0);
    default:
      throw std::invalid_argument(fmt::format("it has numbers of the unknown type {}", type));
  }
}

void Normalise(const tinygltf::Accessor& accessor, std::vector<double>& numbers) {
  const int type = accessor.componentType;
  if (!accessor.normalized || type == TINYGLTF_COMPONENT_TYPE_FLOAT) return;
  const bool is_signed =
      type == TINYGLTF_COMPONENT_TYPE_BYTE || type == TINYGLTF_COMPONENT_TYPE_SHORT;
  const double most =
      std::exp2(8 * tinygltf::GetComponentSizeInBytes(type) - (is_signed ? 1 : 0)) - 1;
  for (double& number : numbers) number = std::max(number / most, -1.0);
}

std::unique_ptr<draco::Mesh> DracoMesh(std::span<const unsigned char> bytes) {
  draco::DecoderBuffer buffer;
  buffer.Init(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  auto mesh = draco::Decoder().DecodeMeshFromBuffer(&buffer);
  if (!mesh.ok()) throw std::invalid_argument("its Draco data is damaged");
  return std::move(mesh).value();
}

}  // namespace

bool GltfFile::IsFirstVersion(const std::string& bytes) {
  if (IsGlb(bytes)) return NumberAt<std::uint32_t>(bytes.data(), kVersionAt) == 1;
  return JsonOf(bytes)["meshes"].is_object();
}

GltfFile::GltfFile(const std::string& bytes, const std::string& path) {
  const std::string plain = ForTinyGltf(bytes);
  const std::string folder = std::filesystem::absolute(path).parent_path();
  tinygltf::TinyGLTF loader;
  std::string error;
  std::string warning;
  const bool is_read =
      IsGlb(bytes) ? loader.LoadBinaryFromMemory(
                         &model_, &error, &warning,
                         reinterpret_cast<const unsigned char*>(plain.data()), plain.size(), folder)
                   : loader.LoadASCIIFromString(&model_, &error, &warning, plain.data(),
                                                plain.size(), folder);
  if (!is_read) throw std::invalid_argument(error.substr(0, error.find('\n')));
  for (const std::string& extension : model_.extensionsRequired) {
    if (!IsUnderstood(extension))
      throw std::invalid_argument(
          fmt::format("it needs the extension {:.60}; save it without", extension));
  }
  for (tinygltf::BufferView& view : model_.bufferViews) {
    if (view.extensions.contains(kMeshopt)) Inflate(view);
  }
}

// Into a buffer of its own. The library asserts what is checked here.
void GltfFile::Inflate(tinygltf::BufferView& view) {
  const tinygltf::Value& how = view.extensions.at(kMeshopt);
  const auto number = [&](const char* key) {
    return how.Has(key) ? static_cast<unsigned>(how.Get(key).GetNumberAsInt()) : 0;
  };
  const auto is = [&](const char* key, const char* text) {
    return how.Has(key) && how.Get(key).Get<std::string>() == text;
  };
  const std::size_t count = number("count");
  const std::size_t stride = number("byteStride");
  const bool fits = is("mode", "ATTRIBUTES")
                        ? stride > 0 && stride <= 256 && stride % 4 == 0
                        : (stride == 2 || stride == 4) && (is("mode", "INDICES") || count % 3 == 0);
  using Decoder = int (*)(void*, std::size_t, std::size_t, const unsigned char*, std::size_t);
  Decoder decode = meshopt_decodeIndexBuffer;
  if (is("mode", "ATTRIBUTES")) decode = meshopt_decodeVertexBuffer;
  if (is("mode", "INDICES")) decode = meshopt_decodeIndexSequence;
  const auto packed =
      BytesOf(static_cast<int>(number("buffer")), number("byteOffset"), number("byteLength"));
  tinygltf::Buffer plain;
  if (fits && count < kMostElements) plain.data.resize(count * stride);
  if (plain.data.empty() ||
      decode(plain.data.data(), count, stride, packed.data(), packed.size()) != 0)
    throw std::invalid_argument("its meshoptimizer data is damaged, or of a later version");
  if (is("filter", "EXPONENTIAL") && stride % 4 == 0)
    meshopt_decodeFilterExp(plain.data.data(), count, stride);
  if (is("filter", "QUATERNION") && stride == 8)
    meshopt_decodeFilterQuat(plain.data.data(), count, stride);
  view.buffer = static_cast<int>(model_.buffers.size());
  view.byteOffset = 0;
  model_.buffers.push_back(std::move(plain));
}

std::span<const unsigned char> GltfFile::BytesOf(int buffer, std::size_t offset,
                                                 std::size_t size) const {
  const std::vector<unsigned char>& data = model_.buffers.at(buffer).data;
  if (offset > data.size() || size > data.size() - offset)
    throw std::invalid_argument("one of its buffers is cut short");
  return std::span(data).subspan(offset, size);
}

std::span<const unsigned char> GltfFile::BytesOf(int view) const {
  const tinygltf::BufferView& own = model_.bufferViews.at(view);
  return BytesOf(own.buffer, own.byteOffset, own.byteLength);
}

// With no view, all are 0.
std::vector<double> GltfFile::Run(int view, std::size_t offset, std::size_t count, int type,
                                  int width) const {
  if (count > kMostElements) throw std::invalid_argument("it has too many points");
  std::vector<double> numbers(count * width);
  if (view < 0 || count == 0) return numbers;
  const std::span<const unsigned char> bytes = BytesOf(view);
  const std::size_t size = std::max(tinygltf::GetComponentSizeInBytes(type), 1);
  const std::size_t stride = std::max(model_.bufferViews[view].byteStride, size * width);
  if (offset > bytes.size() || (count - 1) * stride + size * width > bytes.size() - offset)
    throw std::invalid_argument("one of its buffers is cut short");
  for (std::size_t i = 0; i < numbers.size(); ++i)
    numbers[i] = ComponentAt(&bytes[offset + i / width * stride + i % width * size], type);
  return numbers;
}

std::vector<double> GltfFile::Numbers(int accessor, int width) const {
  const tinygltf::Accessor& own = model_.accessors.at(accessor);
  if (tinygltf::GetNumComponentsInType(own.type) != width)
    throw std::invalid_argument(fmt::format("its accessor {} is of the wrong type", accessor));
  std::vector<double> numbers =
      Run(own.bufferView, own.byteOffset, own.count, own.componentType, width);
  if (const auto& sparse = own.sparse; sparse.isSparse) {
    const std::vector<double> places = Run(sparse.indices.bufferView, sparse.indices.byteOffset,
                                           sparse.count, sparse.indices.componentType, 1);
    const std::vector<double> values = Run(sparse.values.bufferView, sparse.values.byteOffset,
                                           sparse.count, own.componentType, width);
    for (std::size_t i = 0; i < values.size(); ++i)
      numbers.at(std::llround(places[i / width]) * width + i % width) = values[i];
  }
  Normalise(own, numbers);
  return numbers;
}

std::vector<double> GltfFile::Attribute(const tinygltf::Primitive& primitive,
                                        const std::string& name, int width) const {
  const auto accessor = primitive.attributes.find(name);
  if (accessor == primitive.attributes.end()) return {};
  const auto how = primitive.extensions.find(kDraco);
  if (how == primitive.extensions.end() || !how->second.Has("attributes") ||
      !how->second.Get("attributes").Has(name))
    return Numbers(accessor->second, width);
  const auto mesh = DracoMesh(BytesOf(how->second.Get("bufferView").GetNumberAsInt()));
  const draco::PointAttribute* attribute =
      mesh->GetAttributeByUniqueId(how->second.Get("attributes").Get(name).GetNumberAsInt());
  if (attribute == nullptr) throw std::invalid_argument("its Draco data lacks " + name);
  std::vector<double> numbers(std::size_t{1} * mesh->num_points() * width);
  for (draco::PointIndex i(0); i < mesh->num_points(); ++i) {
    attribute->ConvertValue(attribute->mapped_index(i), static_cast<std::int8_t>(width),
                            &numbers[std::size_t{1} * i.value() * width]);
  }
  if (!attribute->normalized()) Normalise(model_.accessors.at(accessor->second), numbers);
  return numbers;
}

std::vector<double> GltfFile::Indices(const tinygltf::Primitive& primitive) const {
  const auto how = primitive.extensions.find(kDraco);
  if (how == primitive.extensions.end() || !how->second.Has("bufferView"))
    return primitive.indices < 0 ? std::vector<double>() : Numbers(primitive.indices, 1);
  const auto mesh = DracoMesh(BytesOf(how->second.Get("bufferView").GetNumberAsInt()));
  std::vector<double> indices;
  for (draco::FaceIndex i(0); i < mesh->num_faces(); ++i) {
    for (const draco::PointIndex& corner : mesh->face(i)) indices.push_back(corner.value());
  }
  return indices;
}

}  // namespace karst
