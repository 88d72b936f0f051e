#include "client/viewer/screenshot.h"

#include "client/viewer/offscreen.h"
#include "client/viewer/png_file.h"

namespace karst::viewer {

void TakeScreenshot(const Options& options) {
  const Client client(options.connection);
  const v1::WorldInfo world = client.GetInfo();
  const Camera camera = StartingCamera(options, world);
  Watcher watcher(client, ViewFrom(camera.eye, options, world), {.cache_folder = options.cache});

  const OffscreenContext context;
  // Drawn at twice the size and then halved, which smooths shading as well as edges.
  const Canvas canvas(options.size * (options.fast ? 1 : 2));
  const Canvas picture(options.size);
  Renderer renderer(SettingsFor(options, world), world);
  TerrainMeshes terrain(world.cell_size());
  for (bool settled = false; !settled;) {
    if (const std::optional<Swap> swap = watcher.Poll(std::chrono::seconds(1))) {
      terrain.Apply(*swap);
      settled = swap->settled;
    }
  }
  renderer.Draw(terrain, {.camera = camera, .size = canvas.size(), .framebuffer = canvas.id()});
  picture.CopyFrom(canvas);
  WritePng(*options.screenshot, picture.size(), picture.ReadRgb());
}

}  // namespace karst::viewer
