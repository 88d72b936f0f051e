#include "client/viewer/options.h"

#include <cstdlib>
#include <filesystem>
#include <stdexcept>

#include "karst/motion/gravity.h"

namespace karst::viewer {
namespace {

constexpr double kDefaultRadius = 8000;
constexpr double kHeightAboveSpawn = 4;

}  // namespace

double RadiusFor(const Options& options, const v1::WorldInfo& world) {
  return options.radius.value_or(std::min(kDefaultRadius, kMaxViewCells * world.cell_size()));
}

Camera StartingCamera(const Options& options, const v1::WorldInfo& world) {
  const Gravity gravity = GravityOf(world);
  const glm::dvec3 spawn = ToGlm(world.spawn());
  const glm::dvec3 eye = options.eye.value_or(spawn + gravity.UpAt(spawn) * kHeightAboveSpawn);
  Camera camera{.eye = eye, .frame = gravity.FrameAt(eye)};
  if (options.look == camera.eye) throw std::invalid_argument("--look must differ from the eye");
  if (options.look) camera.LookAt(*options.look);
  return camera;
}

RenderSettings SettingsFor(const Options& options, const v1::WorldInfo& world) {
  return {.radius = RadiusFor(options, world), .shadows = !options.no_shadows};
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

}  // namespace karst::viewer
