#include "client/viewer/scenery/looks.h"

#include <spdlog/spdlog.h>

#include <bit>
#include <set>

namespace karst::viewer {
namespace {

constexpr int kMostTextureSide = 1024;

int SideFor(const Image& image) {
  return std::min<int>(std::bit_ceil<unsigned>(std::max(image.size.x, image.size.y)),
                       kMostTextureSide);
}

void OrWarn(const char* what, const std::string& name, const std::function<void()>& load) try {
  load();
} catch (const std::invalid_argument& error) {
  spdlog::warn("cannot show the {} of \"{}\": {}", what, name, error.what());
}

}  // namespace

Looks FetchLooks(const Client& client, const v1::WorldInfo& world, const std::stop_token& stop) {
  Looks looks;
  int side = 1;
  std::set<std::string> tried = {""};
  for (const v1::Material& material : world.materials()) {
    for (const std::string& id : {material.texture(), material.steep_texture()}) {
      if (stop.stop_requested() || !tried.insert(id).second) continue;
      OrWarn("texture", material.name(), [&] {
        const Image image = DecodeImage(client.GetFile(id));
        side = std::max(side, SideFor(image));
        looks.textures[id] = ResizeImage(image, SideFor(image));
      });
    }
  }
  for (auto& [id, image] : looks.textures) image = ResizeImage(image, side);
  std::map<std::string, std::string> files;
  for (const v1::Model& model : world.models()) {
    if (stop.stop_requested()) break;
    std::string& glb = files[model.file()];
    if (glb.empty()) glb = client.GetFile(model.file());
    OrWarn("model", model.name(),
           [&] { looks.models[model.name()] = ReadModel(glb, model.scale()); });
  }
  return looks;
}

}  // namespace karst::viewer
