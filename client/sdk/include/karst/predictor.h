// Moves a player at once, without waiting for the server. It runs the server's own code on the same
// triangles, so it is wrong only about what it does not know: other players, bodies, and edits on
// their way. For one thread at a time.
//
// A game's firm entities are taken to stand still, as the last state had them. The server carries a
// rider apart from the rider's own steps, so that is exact on a lift too. What the lift has moved
// by is then fed in evenly, a little late.
#pragma once

#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "karst/motion/motion.h"
#include "karst/watcher.h"

namespace karst {

struct MotionRules;
struct Obstacle;

// The shown chunks of level 0, which are the triangles that the server collides with; and
// the colliders of objects, if the view asks for those. Coarser chunks stand in for a player who
// falls faster than the detail arrives.
class NearGround {
 public:
  explicit NearGround(double cell_size) : cell_size_(cell_size) {}

  // Give it every swap of a Watcher whose eye follows the player.
  void Apply(const Swap& swap);

  // The triangles whose bounds come within `reach` metres of `center` on every axis.
  std::vector<Triangle> Around(glm::dvec3 center, double reach) const;

 private:
  friend class Predictor;

  struct Patch {
    glm::dvec3 min;  // Around the feet.
    glm::dvec3 max;
    ObjectPatch content;
  };

  std::vector<Triangle> Around(glm::dvec3 center, double reach, bool with_coarse) const;
  void AppendTrunks(glm::dvec3 center, double reach, std::vector<Obstacle>& out) const;

  double cell_size_;
  std::map<std::uint64_t, Patch> patches_;
  std::map<v1::ChunkKey, Mesh, KeyLess> meshes_;
};

// Guesses where the server will have the player once it has applied every input sent so far.
class Predictor {
 public:
  // `ground` must outlive it.
  Predictor(v1::Rules rules, const NearGround& ground, glm::dvec3 feet);

  // Call it when Player::rules has changed.
  void SetRules(v1::Rules rules);

  const Motion& motion() const { return motion_; }

  // Advances one tick. `input` has the `seq` that it was sent with, and should have `predicted`
  // set.
  void Apply(const v1::Input& input);

  // Starts again from `state`, and replays the inputs that it has not seen. Returns how many
  // metres that moved the guess; Shown() hides the jump and then lets it fade.
  double Reconcile(const v1::WorldState& state);

  // Waits at `feet`, deaf to states until one has seen an input later than those applied so far.
  void Teleport(glm::dvec3 feet);

  // Where to draw the feet, `fraction` of the way through the newest tick.
  glm::dvec3 Shown(double fraction) const;

  // The entity that carries the player, if one does, and where to draw it to go with those feet.
  std::optional<v1::BodyState> ShownRide(double fraction) const;

 private:
  glm::dvec3 FollowRide(const v1::WorldState& state);
  void Step(const v1::Input& input);
  void KeepErrorInTheAir();

  v1::Rules rules_;
  std::shared_ptr<const MotionRules> motion_rules_;  // The same.
  const NearGround& ground_;
  Motion motion_;
  bool held_ = true;
  std::deque<v1::Input> unseen_;
  std::uint64_t last_seq_ = 0;
  std::uint64_t first_trusted_ = 0;
  glm::dvec3 stride_{0};  // What the newest tick added to the shown position.
  glm::dvec3 error_{0};   // From the guess to the shown position.

  std::vector<v1::BodyState> firm_;
  std::optional<v1::BodyState> ride_;
  std::uint64_t ride_tick_ = 0;
  glm::dvec3 lag_{0};         // From the ride to where it is shown.
  double lag_ticks_ = 0;      // How long it took to go so far.
  glm::dvec3 lag_stride_{0};  // What the newest tick made up of that.
};

}  // namespace karst
