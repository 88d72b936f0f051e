// What the user asked for, and what that means in a given world.
#pragma once

#include <array>
#include <optional>
#include <string>

#include "client/viewer/play/camera.h"
#include "client/viewer/render/renderer.h"
#include "karst/client.h"

namespace karst::viewer {

inline constexpr double kMaxViewCells = 1 << 21;  // A server's limit, unless it is given another.

// Under the user's cache folder; empty if there is none that can be written.
std::string DefaultCacheFolder();

struct Options {
  ClientOptions connection;
  std::optional<glm::dvec3> eye;
  std::optional<glm::dvec3> look;
  std::optional<double> radius;
  double detail = 0;  // 0 leaves it to the server.
  glm::ivec2 size{1280, 720};
  std::optional<std::string> screenshot;
  std::optional<std::string> world;
  std::optional<std::array<double, 4>> map;
  std::optional<std::string> stamp;
  std::string name = "viewer";
  bool no_shadows = false;
  FixedQuality quality;
  std::string cache = DefaultCacheFolder();
};

Camera StartingCamera(const Options& options, const v1::WorldInfo& world);
RenderSettings SettingsFor(const Options& options, const v1::WorldInfo& world);

// How far to see at the least; a Lookout sees farther on a planet.
double RadiusFor(const Options& options, const v1::WorldInfo& world);

}  // namespace karst::viewer
