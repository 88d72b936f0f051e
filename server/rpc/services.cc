#include "server/rpc/services.h"

#include "karst/v1/edits.grpc.pb.h"
#include "karst/v1/simulation.grpc.pb.h"
#include "karst/v1/terrain.grpc.pb.h"
#include "server/rpc/stream.h"
#include "server/session/calls.h"
#include "server/session/play_session.h"
#include "server/session/watch_session.h"

namespace karst {
namespace {

grpc::Status Serve(Backend& backend, const grpc::ServerContext& context,
                   const std::function<void(const Call&)>& body) {
  return ToGrpc(Guarded(
      [&] { body({backend, CredentialsOf(context), [&] { return context.IsCancelled(); }}); }));
}

class TerrainService final : public v1::Terrain::WithCallbackMethod_Watch<v1::Terrain::Service> {
 public:
  explicit TerrainService(Backend& backend) : backend_(backend) {}

  grpc::Status GetInfo(grpc::ServerContext* context, const v1::GetInfoRequest* request,
                       v1::WorldInfo* response) override {
    return Serve(backend_, *context,
                 [&](const Call& call) { *response = karst::GetInfo(call, *request); });
  }

  grpc::Status GetChunks(grpc::ServerContext* context, const v1::GetChunksRequest* request,
                         grpc::ServerWriter<v1::GetChunksResponse>* writer) override {
    return Serve(backend_, *context, [&](const Call& call) {
      karst::GetChunks(call, *request,
                       [&](const auto& response) { return writer->Write(response); });
    });
  }

  grpc::Status Raycast(grpc::ServerContext* context, const v1::RaycastRequest* request,
                       v1::RaycastResponse* response) override {
    return Serve(backend_, *context,
                 [&](const Call& call) { *response = karst::RaycastTerrain(call, *request); });
  }

  grpc::ServerBidiReactor<v1::WatchRequest, v1::WatchResponse>* Watch(
      grpc::CallbackServerContext* context) override {
    return Stream<v1::WatchRequest, v1::WatchResponse>::Start(backend_, *context, OpenWatch);
  }

 private:
  Backend& backend_;
};

class EditsService final : public v1::Edits::Service {
 public:
  explicit EditsService(Backend& backend) : backend_(backend) {}

  grpc::Status Submit(grpc::ServerContext* context, const v1::SubmitRequest* request,
                      v1::Receipt* response) override {
    return Serve(backend_, *context,
                 [&](const Call& call) { *response = karst::SubmitBrushes(call, *request); });
  }

  grpc::Status Undo(grpc::ServerContext* context, const v1::UndoRequest* request,
                    v1::Receipt* response) override {
    return Serve(backend_, *context,
                 [&](const Call& call) { *response = karst::Undo(call, *request); });
  }

  grpc::Status Redo(grpc::ServerContext* context, const v1::UndoRequest* request,
                    v1::Receipt* response) override {
    return Serve(backend_, *context,
                 [&](const Call& call) { *response = karst::Redo(call, *request); });
  }

  grpc::Status Revert(grpc::ServerContext* context, const v1::RevertRequest* request,
                      v1::Receipt* response) override {
    return Serve(backend_, *context,
                 [&](const Call& call) { *response = karst::Revert(call, *request); });
  }

  grpc::Status ListLog(grpc::ServerContext* context, const v1::ListLogRequest* request,
                       v1::LogPage* response) override {
    return Serve(backend_, *context,
                 [&](const Call& call) { *response = karst::ListLog(call, *request); });
  }

  grpc::Status FollowLog(grpc::ServerContext* context, const v1::FollowLogRequest* request,
                         grpc::ServerWriter<v1::LogPage>* writer) override {
    writer->SendInitialMetadata();
    return Serve(backend_, *context, [&](const Call& call) {
      karst::FollowLog(call, *request,
                       [&](const auto& response) { return writer->Write(response); });
    });
  }

 private:
  Backend& backend_;
};

class SimulationService final
    : public v1::Simulation::WithCallbackMethod_Play<v1::Simulation::Service> {
 public:
  explicit SimulationService(Backend& backend) : backend_(backend) {}

  grpc::ServerBidiReactor<v1::PlayRequest, v1::PlayResponse>* Play(
      grpc::CallbackServerContext* context) override {
    return Stream<v1::PlayRequest, v1::PlayResponse>::Start(backend_, *context, OpenPlay);
  }

  grpc::Status Raycast(grpc::ServerContext* context, const v1::SceneRaycastRequest* request,
                       v1::SceneRaycastResponse* response) override {
    return Serve(backend_, *context,
                 [&](const Call& call) { *response = karst::RaycastScene(call, *request); });
  }

 private:
  Backend& backend_;
};

}  // namespace

std::vector<std::unique_ptr<grpc::Service>> MakeServices(Backend& backend) {
  std::vector<std::unique_ptr<grpc::Service>> services;
  services.push_back(std::make_unique<TerrainService>(backend));
  services.push_back(std::make_unique<EditsService>(backend));
  services.push_back(std::make_unique<SimulationService>(backend));
  return services;
}

}  // namespace karst
