#pragma once

#include "karst/v1/simulation.pb.h"
#include "server/access/session.h"
#include "server/calls/answers.h"
#include "server/play/ticker.h"
#include "server/scatter/trunks.h"
#include "server/store/cluster.h"

namespace karst::inline calls {

// The field answers for the terrain, because colliders exist only where somebody is.
class SceneRayCall final : public PooledSession<v1::SceneRaycastRequest, v1::SceneRaycastResponse> {
 public:
  SceneRayCall(const Call<Response>& call, const World& world, Forest& forest,
               const Cluster& cluster, Ticker& ticker, Horizon horizon)
      : PooledSession(call),
        world_(world),
        forest_(forest),
        cluster_(cluster),
        ticker_(ticker),
        horizon_(std::move(horizon)) {}

  void OnRequest(v1::SceneRaycastRequest request) override {
    ray_ = CheckedRay(request.ray(), world_.definition().cell_size);
    ignore_ = request.ignore();
    cluster_.CheckSimulates();
    Post(Task::kQuery, [this] { Cast(); });
  }

 private:
  void Cast() {
    ray_.max_distance = horizon_.Shorten(ray_.origin, ray_.direction, ray_.max_distance);
    if (const std::optional<RayHit> hit =
            CastRay(world_.snapshot(), ray_, caller_.account->totals())) {
      *response_.mutable_hit() = ToProto(*hit);
      response_.set_target(v1::TARGET_TERRAIN);
      ray_.max_distance = hit->distance;
    }
    if (const auto hit = CastAtTrunks(forest_, world_.snapshot(), ray_.origin, ray_.direction,
                                      ray_.max_distance)) {
      NoteHit(v1::TARGET_OBJECT, hit->id, hit->distance, hit->normal);
    }
    ticker_.Ask(caller_.client, [this, weak = weak_from_this()](const Simulation& simulation) {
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

  const World& world_;
  Forest& forest_;
  const Cluster& cluster_;
  Ticker& ticker_;
  const Horizon horizon_;
  Ray ray_{};
  EntityId ignore_ = 0;
  v1::SceneRaycastResponse response_;
};

}  // namespace karst::inline calls
