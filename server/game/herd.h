#pragma once

#include "server/game/entity_book.h"
#include "server/game/errand.h"
#include "server/play/lobby.h"

namespace karst::inline game {

// The entities that are awake: it puts them into the simulation as the book orders, and takes them
// to their goals. It belongs to the tick thread.
class Herd final : public Ticker::Participant {
 public:
  struct Parts {
    const World& world;
    EntityBook& book;
    Guide& guide;
    const Whereabouts& players;
    Lobby& lobby;
  };

  Herd(const Parts& parts, Pools& pools) : parts_(parts), jobs_(pools) {}

  bool BeforeTick(Simulation& simulation) override;
  void AfterTick(const Simulation& simulation, const std::shared_ptr<const Scene>&) override;
  void OnHalt() override { is_halted_ = true; }

  std::size_t awake() const { return count_; }  // Any thread may ask.

 private:
  struct Member {
    v1::Entity entity;  // As it woke, with its present goal.
    std::uint32_t generation;
    std::optional<Errand> errand;
    std::optional<BodyState> reported;
    std::uint64_t restless_until = 0;
    std::uint64_t drowsy_until = 0;
  };

  void Obey(EntityBook::Order order, Simulation& simulation);
  void Admit(v1::Entity entity, std::uint32_t generation, Simulation& simulation);
  void Dismiss(EntityId id, Simulation& simulation);
  void Redirect(Member& member, Simulation& simulation);
  void Drive(Member& member, Simulation& simulation);
  void Walk(Member& member, const Snapshot& terrain, Simulation& simulation);
  void Arrive(Member& member, const Simulation& simulation);
  BodyState Look(const Member& member, const Simulation& simulation) const;
  void StartSurvey(const Simulation& simulation);

  const Parts parts_;
  const WorldDefinition& world_ = parts_.world.definition();
  std::map<EntityId, Member> active_;  // All but those that are fixed.
  std::map<EntityId, std::uint32_t> fixed_;
  std::map<std::pair<EntityId, EntityId>, std::uint64_t> touching_;  // With when they last did.
  bool is_halted_ = false;
  std::atomic<std::size_t> count_ = 0;

  // Players who have just come are held until what they may stand on is awake.
  std::vector<EntityId> newcomers_, surveyed_newcomers_;
  std::atomic<bool> is_surveying_ = false;
  std::uint64_t next_survey_ = 0;
  Jobs jobs_;
};

}  // namespace karst::inline game
