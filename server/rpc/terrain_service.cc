

#include "karst/v1/terrain.grpc.pb.h"
#include "server/rpc/convert.h"
#include "server/rpc/metrics.h"
#include "server/rpc/services.h"
#include "server/rpc/watch_stream.h"
#include "server/world/raycast.h"

namespace karst {
namespace {

class TerrainService final : public v1::Terrain::WithCallbackMethod_Watch<v1::Terrain::Service> {
 public:
  explicit TerrainService(Backend& backend) : backend_(backend) {}

  grpc::Status GetInfo(grpc::ServerContext* context, const v1::GetInfoRequest* request,
                       v1::WorldInfo* info) override {
    return Guarded([&] {
      const Caller caller = backend_.gate.Admit(*context, Role::kViewer, CallKind::kSingle);
      backend_.editor.Reach(request->min_revision());
      const Snapshot snapshot = backend_.world.snapshot();
      const WorldDefinition& world = snapshot.definition();
      info->set_cell_size(world.cell_size);
      info->set_chunk_cells(kChunkCells);
      info->set_max_level(kMaxLevel);
      info->set_seed(world.seed);
      info->set_mesher(std::string(NameOf(world.mesher)));
      info->set_revision(snapshot.revision());
      *info->mutable_spawn() = ToProto(GroundAt(snapshot, world.spawn.x, world.spawn.y));
      info->set_renderer(backend_.scheduler.renderer());
      info->set_version(KARST_VERSION);
      for (const Material& material : world.palette) {
        v1::Material& message = *info->add_materials();
        message.set_id(info->materials_size());
        message.set_name(material.name);
        message.set_color(material.color);
        message.set_steep_color(material.steep_color);
      }
      FillStats(*info->mutable_stats());
    });
  }

  grpc::Status GetChunks(grpc::ServerContext* context, const v1::GetChunksRequest* request,
                         grpc::ServerWriter<v1::GetChunksResponse>* writer) override {
    return Guarded([&] {
      const Caller caller = backend_.gate.Admit(*context, Role::kViewer, CallKind::kStream);
      CheckCount(request->keys_size(), backend_.limits.max_keys, "keys");
      std::vector<ChunkSpec> specs;
      for (const v1::ChunkKey& key : request->keys()) specs.push_back({CheckedKey(key)});
      backend_.editor.Reach(request->min_revision());
      SendChunks(*context, caller, specs,
                 ChooseEncoding(request->encodings(), backend_.world.definition()), *writer);
    });
  }

  grpc::Status Raycast(grpc::ServerContext* context, const v1::RaycastRequest* request,
                       v1::RaycastResponse* response) override {
    return Guarded([&] {
      const Caller caller = backend_.gate.Admit(*context, Role::kViewer, CallKind::kSingle);
      const Ray ray = CheckedRay(request->ray(), backend_.cell_size());
      backend_.editor.Reach(request->min_revision());
      const std::optional<RayHit> hit =
          karst::Raycast(backend_.world.snapshot(), ray.origin, ray.direction, ray.max_distance);
      if (hit) *response = ToProto(*hit);
    });
  }

  grpc::ServerBidiReactor<v1::WatchRequest, v1::WatchResponse>* Watch(
      grpc::CallbackServerContext* context) override {
    return std::make_shared<WatchStream>(backend_)->Open(*context);
  }

 private:
  void FillStats(v1::ServerStats& stats) const {
    const SchedulerStats meshing = backend_.scheduler.stats();
    stats.set_chunks_meshed(meshing.meshed);
    stats.set_chunks_skipped(meshing.skipped);
    stats.set_chunks_queued(meshing.queued);
    stats.set_cache_hits(meshing.cache_hits);
    stats.set_cache_bytes(meshing.cache_bytes);
    stats.set_watchers(backend_.watchers.used());
    stats.set_resident_bytes(ResidentBytes());
  }

  // A few groups are meshed ahead of the one being sent: enough to keep the GPU busy, and no more,
  // so that other clients' requests get in between.
  void SendChunks(const grpc::ServerContext& context, const Caller& caller,
                  std::span<const ChunkSpec> specs, v1::Encoding encoding,
                  grpc::ServerWriter<v1::GetChunksResponse>& writer) {
    constexpr std::size_t kGroup = 32;
    constexpr std::size_t kGroupsAhead = 4;
    constexpr std::size_t kMessageBytes = 256 << 10;
    const Snapshot snapshot = backend_.world.snapshot();
    std::deque<std::shared_ptr<const Order>> orders;
    v1::GetChunksResponse response;
    response.set_revision(snapshot.revision());
    while (!specs.empty() || !orders.empty()) {
      while (!specs.empty() && orders.size() < kGroupsAhead) {
        const auto group = specs.first(std::min(kGroup, specs.size()));
        orders.push_back(
            backend_.scheduler.Request(snapshot, group, Priority::kView, {}, caller.client));
        specs = specs.subspan(group.size());
      }
      const Order& order = *orders.front();
      while (!order.WaitFor(std::chrono::milliseconds(100))) {
        if (context.IsCancelled()) return;
      }
      for (std::size_t i = 0; i < order.size(); ++i) {
        if (!order.chunk(i).mesh().empty()) {
          *response.add_chunks() = PackChunk(order.version(i).spec.key, order.chunk(i), encoding);
        }
        response.set_keys_done(response.keys_done() + 1);
        if (i + 1 < order.size() && response.ByteSizeLong() < kMessageBytes) continue;
        backend_.mesh_bytes_sent += response.ByteSizeLong();
        if (!writer.Write(response)) return;
        response.clear_chunks();
      }
      orders.pop_front();
    }
  }

  Backend& backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeTerrainService(Backend& backend) {
  return std::make_unique<TerrainService>(backend);
}

}  // namespace karst
