#include "server/session/backend.h"
#include "server/session/calls.h"
#include "server/session/resident_bytes.h"
#include "server/session/terrain_messages.h"

namespace karst {
namespace {

void FillStats(const Backend& backend, v1::ServerStats& stats) {
  const SchedulerStats meshing = backend.scheduler.stats();
  stats.set_chunks_meshed(meshing.meshed);
  stats.set_chunks_skipped(meshing.skipped);
  stats.set_chunks_queued(meshing.queued);
  stats.set_cache_hits(meshing.cache_hits);
  stats.set_cache_bytes(meshing.cache_bytes);
  stats.set_watchers(backend.watchers.used());
  stats.set_resident_bytes(ResidentBytes());
}

// A few groups are meshed ahead of the one being sent: enough to keep the GPU busy, and no more,
// so that other clients' requests get in between.
void SendChunks(const Call& call, const Caller& caller, std::span<const ChunkSpec> specs,
                v1::Encoding encoding, const Sink<v1::GetChunksResponse>& send) {
  Backend& backend = call.backend;
  constexpr std::size_t kGroup = 32;
  constexpr std::size_t kGroupsAhead = 4;
  constexpr std::size_t kMessageBytes = 256 << 10;
  const Snapshot snapshot = backend.world.snapshot();
  std::deque<std::shared_ptr<const Order>> orders;
  v1::GetChunksResponse response;
  response.set_revision(snapshot.revision());
  while (!specs.empty() || !orders.empty()) {
    while (!specs.empty() && orders.size() < kGroupsAhead) {
      const auto group = specs.first(std::min(kGroup, specs.size()));
      orders.push_back(
          backend.scheduler.Request(snapshot, group, Priority::kView, {}, caller.client));
      specs = specs.subspan(group.size());
    }
    const Order& order = *orders.front();
    while (!order.WaitFor(std::chrono::milliseconds(100))) {
      if (call.cancelled()) return;
    }
    for (std::size_t i = 0; i < order.size(); ++i) {
      if (!order.chunk(i).mesh().empty()) {
        *response.add_chunks() = PackChunk(order.version(i).spec.key, order.chunk(i), encoding);
      }
      response.set_keys_done(response.keys_done() + 1);
      if (i + 1 < order.size() && response.ByteSizeLong() < kMessageBytes) continue;
      backend.mesh_bytes_sent += response.ByteSizeLong();
      if (!send(response)) return;
      response.clear_chunks();
    }
    orders.pop_front();
  }
}

}  // namespace

v1::WorldInfo GetInfo(const Call& call, const v1::GetInfoRequest& request) {
  Backend& backend = call.backend;
  const Caller caller = backend.gate.Admit(call.credentials, Role::kViewer, CallKind::kSingle);
  backend.editor.Reach(request.min_revision());
  const Snapshot snapshot = backend.world.snapshot();
  const WorldDefinition& world = snapshot.definition();
  v1::WorldInfo info;
  info.set_cell_size(world.cell_size);
  info.set_chunk_cells(kChunkCells);
  info.set_max_level(kMaxLevel);
  info.set_seed(world.seed);
  info.set_mesher(std::string(NameOf(world.mesher)));
  info.set_revision(snapshot.revision());
  *info.mutable_spawn() = ToProto(GroundAt(snapshot, world.spawn.x, world.spawn.y));
  info.set_renderer(backend.scheduler.renderer());
  info.set_version(KARST_VERSION);
  for (const Material& material : world.palette) {
    v1::Material& message = *info.add_materials();
    message.set_id(info.materials_size());
    message.set_name(material.name);
    message.set_color(material.color);
    message.set_steep_color(material.steep_color);
  }
  FillStats(backend, *info.mutable_stats());
  return info;
}

void GetChunks(const Call& call, const v1::GetChunksRequest& request,
               const Sink<v1::GetChunksResponse>& send) {
  Backend& backend = call.backend;
  const Caller caller = backend.gate.Admit(call.credentials, Role::kViewer, CallKind::kStream);
  CheckCount(request.keys_size(), backend.limits.max_keys, "keys");
  std::vector<ChunkSpec> specs;
  for (const v1::ChunkKey& key : request.keys()) specs.push_back({CheckedKey(key)});
  backend.editor.Reach(request.min_revision());
  SendChunks(call, caller, specs, ChooseEncoding(request.encodings(), backend.world.definition()),
             send);
}

}  // namespace karst
