// Steers one walker to its goal.
//
// It asks for a way at the start, when the ground under the rest of its way changes, and when it is
// stuck. A follower adds its leader's own steps to its way, and so asks again only if the leader
// leaps or goes round about. While it has no way it goes straight, as far as there is ground ahead.
#pragma once

#include "karst/v1/game.pb.h"
#include "server/access/whereabouts.h"
#include "server/game/guide.h"
#include "server/physics/simulation.h"

namespace karst::inline game {

// It belongs to the tick thread.
class Errand {
 public:
  struct Senses {
    Guide& guide;
    const Whereabouts& players;
    const Snapshot& terrain;
    const Simulation& simulation;
  };

  Errand(v1::Goal goal, const MotionRules& rules) : goal_(std::move(goal)), rules_(rules) {}

  // The level way to go in this tick, of length 1 at full speed.
  glm::dvec3 Steer(const PlayerState& self, const Senses& senses);

  bool has_arrived() const { return has_arrived_; }

 private:
  void Think(Metres feet, const Senses& senses);
  void TakeRoute(Metres feet);
  void FollowTrail(Metres feet);
  void AskIfDue(Metres feet, const Senses& senses);
  bool IsUndermined(const Snapshot& terrain);
  bool IsSafeAhead(Metres feet, const Simulation& simulation) const;
  void LoseTheWay();
  glm::dvec3 LevelWay(Metres from, Metres to) const;
  double stride() const;

  v1::Goal goal_;
  MotionRules rules_;
  std::optional<Metres> target_;  // None while it has only to wait.
  bool has_arrived_ = false;

  std::vector<Metres> points_;  // Of its way, from where it is. None if it has no way.
  Metres leads_to_{0};          // The target that the way, or the last search, was for.
  double found_length_ = 0;     // Of the last way that was found.
  Revision checked_ = 0;        // The way holds at this revision.

  std::shared_ptr<Route> coming_;  // Being found.
  std::optional<std::uint64_t> asked_at_;
  std::uint64_t patience_ = 0;  // Ticks from then until it asks again, if it has no way.

  bool may_go_straight_ = false;  // Until its next thought.
  Metres was_at_{0};              // At its last.
  int thoughts_stuck_ = 0;
  std::uint64_t dodge_until_ = 0;
};

}  // namespace karst::inline game
