#include <future>

#include "karst/v1/simulation.grpc.pb.h"
#include "server/rpc/convert.h"
#include "server/rpc/play_stream.h"
#include "server/rpc/services.h"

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

class SimulationService final
    : public v1::Simulation::WithCallbackMethod_Play<v1::Simulation::Service> {
 public:
  explicit SimulationService(Backend& backend) : backend_(backend) {}

  grpc::ServerBidiReactor<v1::PlayRequest, v1::PlayResponse>* Play(
      grpc::CallbackServerContext* context) override {
    return std::make_shared<PlayStream>(backend_)->Open(*context);
  }

  grpc::Status Raycast(grpc::ServerContext* context, const v1::SceneRaycastRequest* request,
                       v1::SceneRaycastResponse* response) override {
    return Guarded([&] {
      const Caller caller = backend_.gate.Admit(*context, Role::kViewer, CallKind::kSingle);
      Ray ray = CheckedRay(request->ray(), backend_.cell_size());
      backend_.cluster.CheckSimulates();
      backend_.editor.Reach(request->min_revision());
      // The field answers for the terrain, because colliders exist only where somebody is.
      if (const auto hit = karst::Raycast(backend_.world.snapshot(), ray.origin, ray.direction,
                                          ray.max_distance)) {
        *response->mutable_hit() = ToProto(*hit);
        response->set_target(v1::TARGET_TERRAIN);
        ray.max_distance = hit->distance;
      }
      const auto query = std::make_shared<RayQuery>(ray, request->ignore());
      auto result = query->result();
      backend_.ticker.Add(query);
      if (const std::optional<EntityHit> hit = result.get()) {
        *response->mutable_hit() = ToProto(
            RayHit{ray.origin + ray.direction * hit->distance, hit->distance, {hit->normal}});
        response->set_target(hit->is_player ? v1::TARGET_PLAYER : v1::TARGET_BODY);
        response->set_id(hit->id);
      }
    });
  }

 private:
  Backend& backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeSimulationService(Backend& backend) {
  return std::make_unique<SimulationService>(backend);
}

}  // namespace karst
