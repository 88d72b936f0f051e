#pragma once

#include <map>

#include "karst/v1/game.pb.h"
#include "server/play/ticker.h"

namespace karst::inline play {

// The kind of live state that has the v1::Traits of a name.
inline constexpr char kTraitsKind[] = "traits";

// Where a game meets the players: it reaches them by name, and hears what they do. It belongs to
// the tick thread, and must take part before anybody who uses it.
class Lobby final : public Ticker::Participant {
 public:
  class Guest {
   public:
    virtual ~Guest() = default;
    // `change` has been checked, and has all of the name's traits if it has any.
    virtual void Obey(const v1::PlayerChange& change, Simulation& simulation) = 0;
  };

  // The guest must stay until Leave.
  void Enter(const PlayerState& player, Guest& guest);
  void Leave(const PlayerState& player);

  void Command(const v1::PlayerChange& change, Simulation& simulation);

  // Those that were set a moment ago, which one who is just joining may have read too early.
  const v1::Traits* NewTraitsOf(const std::string& name) const;

  // With their names, in the order of their ids.
  std::vector<v1::PlayerState> Players(const Simulation& simulation) const;

  // What has happened in this tick.
  v1::GameEvent& Announce() { return events_.emplace_back(); }
  const std::vector<v1::GameEvent>& events() const { return events_; }

  bool BeforeTick(Simulation& simulation) override;
  void AfterTick(const Simulation&, const std::shared_ptr<const Scene>&) override {}
  void OnHalt() override { new_traits_.clear(); }

 private:
  struct NewTraits {
    v1::Traits traits;
    std::uint64_t tick;
  };

  std::map<EntityId, Guest*> guests_;
  std::map<std::string, NewTraits> new_traits_;
  std::vector<v1::GameEvent> events_;
};

}  // namespace karst::inline play
