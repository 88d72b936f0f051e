#include <future>

#include "server/session/backend.h"
#include "server/session/calls.h"
#include "server/session/terrain_messages.h"

namespace karst {
namespace {

// Asks the tick thread for the nearest player or body along a ray.
class RayQuery final : public Ticker::Participant {
 public:
  RayQuery(const Ray& ray, EntityId ignore) : ray_(ray), ignore_(ignore) {}

  std::future<std::optional<EntityHit>> result() { return promise_.get_future(); }

  bool BeforeTick(Simulation& simulation) override {
    promise_.set_value(simulation.Raycast(ray_.origin, ray_.direction, ray_.max_distance, ignore_));
    return false;
  }
  void AfterTick(const Simulation&) override {}

 private:
  Ray ray_;
  EntityId ignore_;
  std::promise<std::optional<EntityHit>> promise_;
};

}  // namespace

v1::RaycastResponse RaycastTerrain(const Call& call, const v1::RaycastRequest& request) {
  Backend& backend = call.backend;
  const Caller caller = backend.gate.Admit(call.credentials, Role::kViewer, CallKind::kSingle);
  const Ray ray = CheckedRay(request.ray(), backend.cell_size());
  backend.editor.Reach(request.min_revision());
  const std::optional<RayHit> hit =
      Raycast(backend.world.snapshot(), ray.origin, ray.direction, ray.max_distance);
  return hit ? ToProto(*hit) : v1::RaycastResponse();
}

v1::SceneRaycastResponse RaycastScene(const Call& call, const v1::SceneRaycastRequest& request) {
  Backend& backend = call.backend;
  v1::SceneRaycastResponse response;
  const Caller caller = backend.gate.Admit(call.credentials, Role::kViewer, CallKind::kSingle);
  Ray ray = CheckedRay(request.ray(), backend.cell_size());
  backend.cluster.CheckSimulates();
  backend.editor.Reach(request.min_revision());
  // The field answers for the terrain, because colliders exist only where somebody is.
  if (const auto hit =
          Raycast(backend.world.snapshot(), ray.origin, ray.direction, ray.max_distance)) {
    *response.mutable_hit() = ToProto(*hit);
    response.set_target(v1::TARGET_TERRAIN);
    ray.max_distance = hit->distance;
  }
  const auto query = std::make_shared<RayQuery>(ray, request.ignore());
  auto result = query->result();
  backend.ticker.Add(query);
  if (const std::optional<EntityHit> hit = result.get()) {
    *response.mutable_hit() =
        ToProto(RayHit{ray.origin + ray.direction * hit->distance, hit->distance, {hit->normal}});
    response.set_target(hit->is_player ? v1::TARGET_PLAYER : v1::TARGET_BODY);
    response.set_id(hit->id);
  }
  return response;
}

}  // namespace karst
