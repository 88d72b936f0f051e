#include "client/viewer/screenshot.h"

#include "client/viewer/lookout.h"
#include "client/viewer/private_server.h"
#include "client/viewer/render/map.h"
#include "client/viewer/render/offscreen.h"
#include "client/viewer/render/png_file.h"

namespace karst::viewer {
namespace {

// `source` is a Watcher or a Lookout.
TerrainMeshes Settle(auto& source, const v1::WorldInfo& world) {
  TerrainMeshes terrain(world.cell_size());
  for (bool settled = false; !settled;) {
    if (const std::optional<Swap> swap = source.Poll(std::chrono::seconds(1))) {
      terrain.Apply(*swap);
      settled = swap->settled;
    }
  }
  return terrain;
}

}  // namespace

void TakeScreenshot(const Options& options) {
  std::optional<PrivateServer> server;
  if (options.world) server.emplace(*options.world);
  const Client client(server ? ClientOptions{.address = server->address(), .reconnect_for = {}}
                             : options.connection);
  const v1::WorldInfo world = client.GetInfo();
  const Camera camera = StartingCamera(options, world);
  std::optional<Map> map;
  if (options.map) map.emplace(*options.map, client, world);
  // The drafts of a world would only push what is useful out of the cache.
  const WatchOptions watch_options{.cache_folder = server ? "" : options.cache};

  const OffscreenContext context;
  const Canvas picture(map ? map->Fit(options.size) : options.size);
  // Drawn at twice the size and then halved, which smooths shading as well as edges.
  const Canvas canvas(picture.size() * (options.fast ? 1 : 2));
  if (map) {
    Watcher watcher(client, map->View(options.detail), watch_options);
    map->Draw(Settle(watcher, world), canvas);
  } else {
    Lookout lookout(client, options, world, camera.eye, watch_options);
    const TerrainMeshes terrain = Settle(lookout, world);
    Renderer(SettingsFor(options, world), world)
        .Draw(terrain, {.camera = camera,
                        .view_radius = lookout.RadiusFrom(camera.eye),
                        .size = canvas.size(),
                        .framebuffer = canvas.id()});
  }
  picture.CopyFrom(canvas);
  WritePng(*options.screenshot, picture.size(), picture.ReadRgb());
}

}  // namespace karst::viewer
