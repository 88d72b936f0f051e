#pragma once

#include <span>

#include "server/bodies/narrow_phase.h"
#include "server/colliders/free_space.h"

namespace karst::inline bodies {

// Something this close to a body, in metres, may be resting on it.
inline constexpr double kRestingGap = 0.1;

// Null if there is none.
std::unique_ptr<btConvexShape> MakeShape(const BodyShape& shape);

// A rigid body. Bullet has it as a moving object only while it runs. Asleep or held it is a fixed
// obstacle, which costs nothing until something comes near, and before it first runs it is not
// there at all. What a call costs is added to its `spent`.
class Body : Contacts {
 public:
  enum class Readiness {
    kReady,
    kLoading,    // Its colliders are on their way.
    kRefused,    // Its client may have no more colliders for now.
    kSearching,  // It is buried.
  };

  Body(btDiscreteDynamicsWorld& bullet, BodyState state, double mass, ClientId client);
  ~Body();
  Body(const Body&) = delete;
  Body& operator=(const Body&) = delete;

  // Those that Bullet has in a box.
  static std::vector<Body*> AllIn(btDiscreteDynamicsWorld& bullet, const Aabb& box);

  const BodyState& state() const { return state_; }
  ClientId client() const { return client_; }
  Aabb bounds() const;
  const btCollisionObject& object() const { return body_; }
  bool running() const { return presence_ == Presence::kMoving; }

  // Whether it touches something or floats, and has run for this many ticks without stirring.
  bool HasRested(int ticks) const { return (supported || is_in_water_) && quiet_ticks_ >= ticks; }

  void Wake();
  void Sleep();
  void Hold();

  // Whether the ground near it has changed since the last call. If so, it will check that it is
  // not buried before it next runs.
  bool NoticeEdits(const ColliderSet& colliders, Work& spent);

  // Gets it out of the ground, and asks for its colliders. A search for free space pauses when
  // `spent` reaches `limit`.
  Readiness Prepare(ColliderSet& colliders, Work limit, Work& spent);

  // All that it may run into in the next two ticks, or that it may have left unsupported.
  Aabb Reach() const;

  // Whether it has got `slack` metres from where it was when this was last true.
  bool TakeStir(double slack);

  // Call these around Bullet's step, once it is ready. `neighbours` are those in its Reach. The
  // first charges a forecast for its contacts, and the second corrects that.
  void BeforeStep(const ColliderSet& colliders, std::span<Body* const> neighbours, Work& spent);
  void AfterStep(const ColliderSet& colliders, Work& spent);

 private:
  enum class Presence { kAbsent, kFixed, kMoving };

  // Where it last stirred.
  struct Anchor {
    btTransform pose;
    Aabb bounds;
  };

  void SetPresence(Presence presence);
  void ContinueSearch(const Snapshot& snapshot, Work limit, Work& spent);
  void FeelGravity(const MotionRules& rules);
  void PlanSweep(const ColliderSet& colliders, Work neighbours, Work overlapping, Work& spent);
  void TakeMove(const ColliderSet& colliders);
  void MoveTo(Metres position, glm::dvec3 velocity);

  btDiscreteDynamicsWorld& bullet_;
  BodyState state_;
  const double mass_;
  const ClientId client_;
  Presence presence_ = Presence::kAbsent;
  btVector3 spin_{0, 0, 0};  // Kept while it is held.

  Revision edits_seen_ = 0;
  bool may_be_buried_ = true;
  int ticks_to_field_check_ = 0;
  std::optional<FreeSpaceSearch> search_;

  bool is_in_water_ = false;
  int quiet_ticks_ = 0;
  Anchor anchor_;
  Work overlapping_ = 0;
  Work forecast_ = 0;

  std::unique_ptr<btConvexShape> shape_;
  btRigidBody body_;
};

}  // namespace karst::inline bodies
