#include "server/calls/look_messages.h"

#include <fmt/format.h>

#include <algorithm>

#include "server/base/status.h"

namespace karst::inline calls {
namespace {

constexpr std::size_t kBytesOfAFilePart = 256 << 10;

std::string FileId(FileHash hash) { return hash == 0 ? "" : fmt::format("{:016x}", hash); }

}  // namespace

void DescribeLooks(const WorldLooks& looks, v1::WorldInfo& info) {
  for (int i = 0; i < std::ssize(looks.textures); ++i) {
    const MaterialTextures& textures = looks.textures[i];
    if (textures.level == 0 && textures.steep == 0) continue;
    v1::Material& material = *info.mutable_materials(i);
    material.set_texture(FileId(textures.level));
    material.set_steep_texture(FileId(textures.steep));
    material.set_texture_size(textures.size);
  }
  for (const auto& [name, model] : looks.models) {
    v1::Model& message = *info.add_models();
    message.set_name(name);
    message.set_file(FileId(model.file));
    message.set_scale(model.scale);
  }
}

v1::FilePart PartOfFile(const WorldLooks& looks, const v1::GetFileRequest& request) {
  const auto found = std::ranges::find(looks.files, request.id(),
                                       [](const auto& file) { return FileId(file.first); });
  if (found == looks.files.end()) {
    throw Refusal(reason::kNoSuchFile,
                  "this world has no file with that id; GetInfo names those that it has now");
  }
  const std::string& bytes = found->second;
  if (request.offset() > bytes.size()) {
    throw std::invalid_argument(
        fmt::format("the offset is {}, and the file has {} bytes", request.offset(), bytes.size()));
  }
  v1::FilePart part;
  part.set_data(bytes.substr(request.offset(), kBytesOfAFilePart));
  part.set_size(bytes.size());
  return part;
}

}  // namespace karst::inline calls
