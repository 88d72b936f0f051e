#include "server/definition/looks_table.h"

#include <fmt/format.h>
#include <xxhash.h>

#include <array>
#include <set>

#include "server/definition/look_files.h"

namespace karst::inline definition {
namespace {

constexpr std::array<std::string_view, 2> kModelKeys = {"file", "scale"};
constexpr std::size_t kMostFileMebibytes = 16;
constexpr std::size_t kMostMebibytesInAll = 64;
constexpr std::size_t kMostTextures = 64;
constexpr std::size_t kMostModels = 256;
constexpr std::size_t kMostModelNameBytes = 64;

class LooksReader {
 public:
  LooksReader(const TomlReader& reader, const FileReader& read_file)
      : reader_(reader), read_file_(read_file) {}

  WorldLooks Read() && {
    if (const toml::array* materials = reader_.root()["materials"].as_array()) {
      for (const toml::node& material : *materials)
        looks_.textures.push_back(ReadTextures(*material.as_table()));
    }
    if (const toml::node* models = reader_.root().get("models")) ReadModels(*models);
    return std::move(looks_);
  }

 private:
  MaterialTextures ReadTextures(const toml::table& material) {
    MaterialTextures textures;
    textures.level = ReadTexture(material, "texture");
    textures.steep = ReadTexture(material, "steep_texture");
    // Slopes with a colour of their own keep it, so that a lawn's texture does not climb cliffs.
    if (textures.steep == 0 && !material.contains("steep_color")) textures.steep = textures.level;
    if (const toml::node* size = material.get("texture_size")) {
      textures.size = reader_.Number(*size, "texture_size", 0.01, 1e4);
      if (textures.level == 0 && textures.steep == 0)
        reader_.Fail(*size, "texture_size needs a texture or a steep_texture");
    }
    return textures;
  }

  FileHash ReadTexture(const toml::table& material, std::string_view key) {
    const toml::node* node = material.get(key);
    if (node == nullptr) return 0;
    const FileHash hash = Load(*node, key, CheckTexture);
    textures_.insert(hash);
    if (textures_.size() > kMostTextures)
      reader_.Fail(*node, fmt::format("a world may have at most {} textures", kMostTextures));
    return hash;
  }

  void ReadModels(const toml::node& node) {
    const toml::table* table = node.as_table();
    if (table == nullptr)
      reader_.Fail(node, "models must be a table, such as: [models] pine = \"pine.glb\"");
    if (table->size() > kMostModels)
      reader_.Fail(node, fmt::format("a world may have at most {} models", kMostModels));
    for (const auto& [name, entry] : *table) {
      if (name.empty() || name.length() > kMostModelNameBytes) {
        reader_.Fail(entry,
                     fmt::format("a name must have from 1 to {} bytes", kMostModelNameBytes));
      }
      looks_.models.emplace(name.str(), ReadModel(entry));
    }
  }

  ScaledModel ReadModel(const toml::node& node) {
    const toml::table* table = node.as_table();
    if (table == nullptr) return {Load(node, "a model's file", CheckModel)};
    reader_.CheckKeys(*table, kModelKeys);
    if (!table->contains("file")) reader_.Fail(node, "a model needs a file");
    ScaledModel model{Load(*table->get("file"), "file", CheckModel)};
    if (const toml::node* scale = table->get("scale"))
      model.scale = reader_.Number(*scale, "scale", 1e-4, 1e4);
    return model;
  }

  FileHash Load(const toml::node& node, std::string_view key, void (*check)(std::string_view)) {
    const std::string& path = reader_.Text(node, key);
    if (path.empty()) reader_.Fail(node, fmt::format("{} must name a file", key));
    try {
      std::string bytes = read_file_(path);
      if (bytes.size() > kMostFileMebibytes << 20)
        throw std::invalid_argument(fmt::format("it is over {} MiB", kMostFileMebibytes));
      check(bytes);
      return Keep(std::move(bytes));
    } catch (const std::exception& error) {
      reader_.Fail(node, fmt::format("cannot use \"{}\": {}", path, error.what()));
    }
  }

  FileHash Keep(std::string bytes) {
    const FileHash hash = XXH64(bytes.data(), bytes.size(), 0) | 1;
    const std::size_t size = bytes.size();
    if (looks_.files.try_emplace(hash, std::move(bytes)).second) bytes_in_all_ += size;
    if (bytes_in_all_ > kMostMebibytesInAll << 20) {
      throw std::invalid_argument(
          fmt::format("with it, textures and models come to over {} MiB", kMostMebibytesInAll));
    }
    return hash;
  }

  const TomlReader& reader_;
  const FileReader& read_file_;
  WorldLooks looks_;
  std::set<FileHash> textures_;
  std::size_t bytes_in_all_ = 0;
};

}  // namespace

WorldLooks ReadLooks(const TomlReader& reader, const FileReader& read_file) {
  return LooksReader(reader, read_file).Read();
}

}  // namespace karst::inline definition
