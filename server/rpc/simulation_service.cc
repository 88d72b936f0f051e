#include "karst/v1/simulation.grpc.pb.h"
#include "server/rpc/play_stream.h"
#include "server/rpc/services.h"

namespace karst {
namespace {

class SimulationService final
    : public v1::Simulation::WithCallbackMethod_Play<v1::Simulation::Service> {
 public:
  explicit SimulationService(Backend& backend) : backend_(backend) {}

  grpc::ServerBidiReactor<v1::PlayRequest, v1::PlayResponse>* Play(
      grpc::CallbackServerContext*) override {
    return std::make_shared<PlayStream>(backend_)->Open();
  }

 private:
  Backend& backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeSimulationService(Backend& backend) {
  return std::make_unique<SimulationService>(backend);
}

}  // namespace karst
