// Meshes on their way from a real server to a client.
#include <ctime>

#include "server/calls/terrain_messages.h"
#include "tests/bench/program/benchmarks.h"
#include "tests/support/calls/raw_call.h"
#include "tests/support/calls/shown.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::bench {

Json ColdView(const std::string& world_file, double radius, bool from_spawn, bool with_objects) {
  const test::ServerProcess server({"--world", world_file});
  const Client client({.address = server.address()});
  const glm::dvec3 eye = from_spawn ? ToGlm(client.GetInfo().spawn()) : glm::dvec3(0);
  v1::View view = test::MakeView(eye, radius, 2);
  view.set_objects(with_objects ? 1 : 0);
  std::optional<Watcher> watcher;
  std::vector<Swap> swaps;
  const auto poll = [&] { swaps.push_back(watcher->Poll(std::chrono::minutes(1)).value()); };
  const double horizon = Seconds([&] {
    watcher.emplace(client, view);
    poll();
  });
  const double rest = Seconds([&] {
    while (!swaps.back().settled) poll();
  });
  test::Shown shown;
  for (Swap& swap : swaps) shown.Apply(std::move(swap));
  std::size_t objects = 0;
  for (const auto& [id, patch] : shown.patches()) {
    objects +=
        std::ranges::count_if(patch.objects, [&, sight = patch.sight](const PlacedObject& object) {
          return glm::distance(object.position, eye) <= std::min(sight, radius);
        });
  }
  return {{"horizon", horizon},
          {"objects", objects},
          {"settled", horizon + rest},
          {"swaps", swaps.size()},
          {"bytes", watcher->bytes_received()},
          {"triangles", shown.surface().triangles.size()}};
}

Json Fetching(const std::string& address, int side, const std::string& encoding, bool decode) {
  v1::GetChunksRequest request;
  v1::Encoding chosen{};
  if (!v1::Encoding_Parse(encoding, &chosen))
    throw std::invalid_argument("no encoding is named " + encoding);
  request.add_encodings(chosen);
  for (const ChunkSpec& spec : test::ChunksIn({glm::dvec3(0), glm::dvec3(side * kChunkCells - 1)}))
    *request.add_keys() = ToProto(spec.key);
  const Client client({.address = address});
  const test::RawClient raw(address, "");
  client.GetInfo();

  std::size_t triangles = 0;
  std::size_t size = 0;
  const std::clock_t before = std::clock();
  const double seconds = Seconds([&] {
    if (decode) {
      return client.GetChunks(request, [&](const std::vector<TerrainChunk>& chunks, std::size_t) {
        for (const TerrainChunk& chunk : chunks) triangles += chunk.mesh.indices.size() / 3;
      });
    }
    const auto call = raw.Start("/karst.v1.Terrain/GetChunks", request.SerializeAsString());
    v1::GetChunksResponse response;
    while (const std::optional<std::string> bytes = call->Read()) {
      response.ParseFromString(*bytes);
      size += bytes->size();
      for (const v1::Chunk& chunk : response.chunks()) triangles += chunk.triangle_count();
    }
  });
  return {{"seconds", seconds},
          {"processor", static_cast<double>(std::clock() - before) / CLOCKS_PER_SEC},
          {"bytes", size},
          {"triangles", triangles}};
}

}  // namespace karst::bench
