#pragma once

#include "karst/v1/simulation.pb.h"
#include "server/rpc/backend.h"
#include "server/rpc/stream.h"

namespace karst {

// One Play call. Requests wait in a small inbox, from which the tick thread takes one input a
// tick, so sending faster gains a client nothing.
class PlayStream final : public Stream<v1::PlayRequest, v1::PlayResponse>,
                         public Ticker::Participant {
 public:
  explicit PlayStream(Backend& backend) : backend_(backend) {}

 private:
  struct NumberedIntent {
    std::uint64_t seq;
    Intent intent;
  };

  void OnOpen(const grpc::ServerContextBase& context) override;
  void OnRequest(const v1::PlayRequest& request) override;
  bool BeforeTick(Simulation& simulation) override;
  void AfterTick(const Simulation& simulation) override;
  void OnHalt() override {
    Close({grpc::StatusCode::UNAVAILABLE, "it has lost the store, and so the simulation"});
  }

  void Join(const v1::Join& join);
  void Queue(const v1::Input& input);
  void ApplyInput(Simulation& simulation);
  void RunCommands(Simulation& simulation);
  EntityId Run(const v1::BodyCommand& command, Simulation& simulation);

  Backend& backend_;
  Caller caller_;
  std::shared_ptr<void> player_share_;

  // Set before the tick thread hears of this stream.
  bool has_joined_ = false;
  std::string name_;
  std::optional<Metres> start_;

  std::mutex inbox_mutex_;
  std::deque<NumberedIntent> inputs_;
  std::uint64_t newest_seq_ = 0;
  std::optional<Metres> teleport_;
  std::deque<v1::BodyCommand> commands_;

  // The tick thread's own.
  EntityId id_ = 0;
  NumberedIntent applied_{};
  int ticks_without_input_ = 0;
  std::map<EntityId, std::shared_ptr<void>> bodies_;  // Each with its share of the quota.
  std::vector<EntityId> named_;                       // The players in the last state.
  // Each of these can call for new colliders, at everybody's expense.
  RateLimit teleport_rate_{4, 1};
  RateLimit spawn_rate_{10, 256};
};

}  // namespace karst
