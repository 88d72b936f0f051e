// Watches the ground at the spawn point, digs a pit there, and waits to see it.
// Usage: dig [HOST:PORT]
#include <karst/watcher.h>

#include <iostream>
#include <map>

int main(int argc, char** argv) try {
  const karst::Client client({.address = argc > 1 ? argv[1] : "127.0.0.1:50051"});
  const karst::v1::WorldInfo world = client.GetInfo();
  karst::v1::View view;
  *view.mutable_eye() = world.spawn();
  view.set_radius(200);
  karst::Watcher watcher(client, view);

  std::map<karst::v1::ChunkKey, karst::Mesh, karst::KeyLess> shown;
  const auto show = [&](std::uint64_t revision) {
    for (bool done = false; !done;) {
      std::optional<karst::Swap> swap = watcher.Poll(std::chrono::seconds(1));
      if (!swap) continue;
      for (const karst::v1::ChunkKey& key : swap->remove) shown.erase(key);
      for (karst::TerrainChunk& chunk : swap->add) shown[chunk.key] = std::move(chunk.mesh);
      done = swap->settled && swap->revision >= revision;
    }
    std::size_t triangles = 0;
    for (const auto& [key, mesh] : shown) triangles += mesh.indices.size() / 3;
    std::cout << triangles << " triangles in " << shown.size() << " chunks\n";
  };
  show(0);

  karst::v1::SubmitRequest request;
  karst::v1::Brush& brush = *request.add_brushes();
  brush.set_op(karst::v1::OP_SUBTRACT);
  for (const karst::v1::Material& material : world.materials()) {
    if (material.name() == "dirt") brush.set_material(material.id());  // It lines the pit.
  }
  *brush.mutable_sphere()->mutable_center() = view.eye();
  brush.mutable_sphere()->set_radius(5);
  show(client.Submit(request).last_seq());
} catch (const std::exception& error) {
  std::cerr << "dig: " << error.what() << '\n';
  return 1;
}
