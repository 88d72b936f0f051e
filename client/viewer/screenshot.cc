#include "client/viewer/screenshot.h"

#include "client/viewer/gl/offscreen.h"
#include "client/viewer/gl/png_file.h"
#include "client/viewer/lookout.h"
#include "client/viewer/private_server.h"
#include "client/viewer/render/map.h"

namespace karst::viewer {
namespace {

// `source` is a Watcher or a Lookout.
Scenery Settle(auto& source, const v1::WorldInfo& world) {
  Scenery scenery(world.cell_size());
  for (bool settled = false; !settled;) {
    if (const std::optional<Swap> swap = source.Poll(std::chrono::seconds(1))) {
      scenery.Apply(*swap);
      settled = swap->settled;
    }
  }
  return scenery;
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
  const WatchOptions watch_options{.cache_folder = server ? "" : options.cache,
                                   .clean_borders = true};
  const Quality quality = options.quality.Over({});

  const OffscreenContext context;
  const Canvas picture(map ? map->Fit(options.size) : options.size);
  // Drawing at twice the size and halving that smooths shading as well as edges.
  const double scale = quality.scale * (quality.effects == Effects::kFull ? 2 : 1);
  if (map) {
    v1::View view = map->View(options.detail);
    view.set_max_triangles(quality.max_triangles);
    Watcher watcher(client, view, watch_options);
    const Canvas canvas(Scaled(picture.size(), scale));
    map->Draw(Settle(watcher, world).terrain, canvas);
    canvas.CopyTo(picture.id(), picture.size());
  } else {
    Lookout lookout(client, options, world, camera.eye, quality, watch_options);
    Scenery scenery = Settle(lookout, world);
    Renderer renderer(SettingsFor(options, world), world);
    renderer.SetLooks(FetchLooks(client, world), scenery);
    renderer.Draw(scenery, {.camera = camera,
                            .view_radius = lookout.RadiusFrom(camera.eye),
                            .object_share = ObjectShareOf(quality.effects),
                            .size = picture.size(),
                            .framebuffer = picture.id(),
                            .effects = std::min(quality.effects, Effects::kHigh),
                            .scale = scale});
  }
  WritePng(*options.screenshot, picture.size(), picture.ReadRgb());
}

}  // namespace karst::viewer
