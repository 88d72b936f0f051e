#pragma once

#include "karst/v1/game.pb.h"
#include "server/access/whereabouts.h"
#include "server/bodies/state.h"
#include "server/game/guide.h"

namespace karst::inline game {

// Steers one walker to its goal. It asks for a new way when the ground under the rest of the old
// one changes, and when it is stuck. A follower adds its leader's own steps to its way, and so asks
// only when the leader leaps or goes round about. It belongs to the tick thread.
class Errand {
 public:
  struct Senses {
    Guide& guide;
    const Whereabouts& players;
    const Snapshot& terrain;
    std::uint64_t tick;
  };

  Errand(v1::Goal goal, const MotionRules& rules) : goal_(std::move(goal)), rules_(rules) {}

  // The level way to go in this tick, of length 1 at full speed.
  glm::dvec3 Steer(const PlayerState& self, const Senses& senses);

  bool has_arrived() const { return has_arrived_; }

 private:
  void Think(const PlayerState& self, const Senses& senses);
  void FollowTrail(Metres feet);
  bool IsUndermined(const Snapshot& terrain);
  glm::dvec3 LevelWay(Metres from, Metres to) const;

  v1::Goal goal_;
  MotionRules rules_;
  std::optional<Metres> target_;         // None while it has only to wait.
  std::shared_ptr<const Route> coming_;  // Being found.
  Metres asked_for_{0};
  std::uint64_t asked_at_ = 0;
  bool has_asked_ = false;
  bool wants_retry_ = false;    // It has no way, and the ground has changed since it asked.
  std::vector<Metres> points_;  // Of the way, from where it is.
  double found_length_ = 0;     // Of the last that was found.
  Revision checked_ = 0;        // The way holds at this revision.
  bool has_arrived_ = false;

  Metres was_at_{0};  // When it last thought.
  int thoughts_stuck_ = 0;
  std::uint64_t dodge_until_ = 0;
};

}  // namespace karst::inline game
