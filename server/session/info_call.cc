#include "server/session/calls.h"
#include "server/session/object_messages.h"
#include "server/session/pooled_session.h"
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
  stats.set_watchers(backend.watchers);
  stats.set_resident_bytes(ResidentBytes());
}

v1::WorldInfo Describe(Backend& backend) {
  const Snapshot snapshot = backend.world.snapshot();
  const WorldDefinition& world = snapshot.definition();
  v1::WorldInfo info;
  info.set_cell_size(world.cell_size);
  info.set_chunk_cells(kChunkCells);
  info.set_max_level(kMaxLevel);
  info.set_seed(world.seed);
  info.set_mesher(std::string(NameOf(world.mesher)));
  info.set_revision(snapshot.revision());
  const std::optional<Metres> spawn = backend.spawn.At(snapshot);
  *info.mutable_spawn() = ToProto(spawn ? *spawn : GivenSpawn(snapshot));
  if (const auto center = world.physics.vertical.center)
    *info.mutable_gravity_center() = ToProto(*center);
  if (world.physics.sea_level) info.set_sea_level(*world.physics.sea_level);
  *info.mutable_object_kinds() = CatalogOf(world).kinds();
  info.set_renderer(backend.scheduler.renderer());
  info.set_version(KARST_VERSION);
  for (const Material& material : world.palette) {
    v1::Material& message = *info.add_materials();
    message.set_id(info.materials_size());
    message.set_name(material.name);
    message.set_color(material.color);
    message.set_steep_color(material.steep_color);
    message.set_admin_only(material.admin_only);
  }
  FillStats(backend, *info.mutable_stats());
  return info;
}

class InfoCall final : public PooledSession<v1::GetInfoRequest, v1::WorldInfo> {
 public:
  using PooledSession::PooledSession;

  void OnRequest(v1::GetInfoRequest request) override {
    AfterReaching(request.min_revision(),
                  Register(backend_.query_workers, [this] { Answer(Describe(backend_)); }));
  }
};

}  // namespace

SessionPtr<v1::GetInfoRequest> OpenGetInfo(Backend& backend, const Caller& caller,
                                           PeerPtr<v1::WorldInfo> peer) {
  return std::make_shared<InfoCall>(backend, caller, std::move(peer));
}

}  // namespace karst
