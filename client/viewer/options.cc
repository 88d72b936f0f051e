#include "client/viewer/options.h"

#include <cstdlib>
#include <filesystem>
#include <stdexcept>

namespace karst::viewer {
namespace {

constexpr double kDefaultRadius = 8000;
constexpr double kMaxViewCells = 1 << 21;  // The server's limit.
constexpr double kHeightAboveSpawn = 4;

double Radius(const Options& options, const v1::WorldInfo& world) {
  return options.radius.value_or(std::min(kDefaultRadius, kMaxViewCells * world.cell_size()));
}

}  // namespace

Camera StartingCamera(const Options& options, const v1::WorldInfo& world) {
  Camera camera{
      .eye = options.eye.value_or(ToGlm(world.spawn()) + glm::dvec3(0, kHeightAboveSpawn, 0))};
  if (options.look == camera.eye) throw std::invalid_argument("--look must differ from the eye");
  if (options.look) camera.LookAt(*options.look);
  return camera;
}

RenderSettings SettingsFor(const Options& options, const v1::WorldInfo& world) {
  return {.radius = Radius(options, world),
          .shadows = !options.no_shadows && !options.fast,
          .textures = !options.fast};
}

std::string DefaultCacheFolder() {
  const char* cache = std::getenv("XDG_CACHE_HOME");
  const char* home = std::getenv("HOME");
  if (cache == nullptr && home == nullptr) return "";
  const std::string folder = (cache != nullptr ? cache : home + std::string("/.cache")) + "/karst";
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  return error ? "" : folder;
}

v1::View ViewFrom(glm::dvec3 eye, const Options& options, const v1::WorldInfo& world) {
  v1::View view;
  *view.mutable_eye() = ToVec3(eye);
  view.set_radius(Radius(options, world));
  view.set_detail(options.detail);
  return view;
}

}  // namespace karst::viewer
