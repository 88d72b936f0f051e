#include "server/scatter/trunks.h"
#include "server/session/calls.h"
#include "server/session/pooled_session.h"
#include "server/session/terrain_messages.h"

namespace karst {
namespace {

// The field answers for the terrain, because colliders exist only where somebody is.
std::optional<RayHit> CastAtTerrain(Backend& backend, const Ray& ray) {
  return Raycast(backend.world.snapshot(), ray.origin, ray.direction, ray.max_distance,
                 [&] { ++backend.ray_steps; });
}

class TerrainRay final : public PooledSession<v1::RaycastRequest, v1::RaycastResponse> {
 public:
  using PooledSession::PooledSession;

  void OnRequest(v1::RaycastRequest request) override {
    const Ray ray = CheckedRay(request.ray(), backend_.cell_size());
    AfterReaching(request.min_revision(), Register(backend_.query_workers, [this, ray] {
                    const std::optional<RayHit> hit = CastAtTerrain(backend_, ray);
                    Answer(hit ? ToProto(*hit) : v1::RaycastResponse());
                  }));
  }
};

class SceneRay final : public PooledSession<v1::SceneRaycastRequest, v1::SceneRaycastResponse> {
 public:
  using PooledSession::PooledSession;

  void OnRequest(v1::SceneRaycastRequest request) override {
    ray_ = CheckedRay(request.ray(), backend_.cell_size());
    ignore_ = request.ignore();
    backend_.cluster.CheckSimulates();
    AfterReaching(request.min_revision(), Register(backend_.query_workers, [this] { Cast(); }));
  }

 private:
  void Cast() {
    if (const std::optional<RayHit> hit = CastAtTerrain(backend_, ray_)) {
      *response_.mutable_hit() = ToProto(*hit);
      response_.set_target(v1::TARGET_TERRAIN);
      ray_.max_distance = hit->distance;
    }
    if (const auto hit = CastAtTrunks(backend_.forest, backend_.world.snapshot(), ray_.origin,
                                      ray_.direction, ray_.max_distance)) {
      NoteHit(v1::TARGET_OBJECT, hit->id, hit->distance, hit->normal);
    }
    backend_.ticker.Ask(caller_.client,
                        [this, weak = weak_from_this()](const Simulation& simulation) {
                          if (const auto alive = weak.lock()) Finish(simulation);
                        });
  }

  void Finish(const Simulation& simulation) {
    if (const auto hit =
            simulation.Raycast(ray_.origin, ray_.direction, ray_.max_distance, ignore_)) {
      NoteHit(hit->is_player ? v1::TARGET_PLAYER : v1::TARGET_BODY, hit->id, hit->distance,
              hit->normal);
    }
    Answer(std::move(response_));
  }

  void NoteHit(v1::Target target, std::uint64_t id, double distance, glm::dvec3 normal) {
    *response_.mutable_hit() =
        ToProto(RayHit{ray_.origin + ray_.direction * distance, distance, {normal}});
    response_.set_target(target);
    response_.set_id(id);
    ray_.max_distance = distance;
  }

  Ray ray_{};
  EntityId ignore_ = 0;
  v1::SceneRaycastResponse response_;
};

}  // namespace

SessionPtr<v1::RaycastRequest> OpenRaycast(Backend& backend, const Caller& caller,
                                           PeerPtr<v1::RaycastResponse> peer) {
  return std::make_shared<TerrainRay>(backend, caller, std::move(peer));
}

SessionPtr<v1::SceneRaycastRequest> OpenSceneRaycast(Backend& backend, const Caller& caller,
                                                     PeerPtr<v1::SceneRaycastResponse> peer) {
  return std::make_shared<SceneRay>(backend, caller, std::move(peer));
}

}  // namespace karst
