#pragma once

#include <deque>

#include "client/viewer/play/movement.h"

namespace karst::viewer {

// Guesses where the server will have the player once it has applied every input sent so far.
class Predictor {
 public:
  // `ground` must outlive it.
  Predictor(v1::Rules rules, const NearGround& ground, glm::dvec3 feet)
      : rules_(std::move(rules)), ground_(ground), motion_{.feet = feet} {}

  const Motion& motion() const { return motion_; }

  // Advances one tick. `input` has the `seq` that it was sent with.
  void Apply(const v1::Input& input);

  // Starts again from `state`, and replays the inputs that it has not seen. Returns how many
  // metres that moved the guess; Shown() hides the jump and then lets it fade.
  double Reconcile(const v1::WorldState& state);

  // Waits at `feet`, deaf to states until one has seen an input later than those applied so far.
  void Teleport(glm::dvec3 feet);

  // Where to draw the feet, `fraction` of the way through the newest tick.
  glm::dvec3 Shown(double fraction) const;

 private:
  void Step(const v1::Input& input);

  v1::Rules rules_;
  const NearGround& ground_;
  Motion motion_;
  bool held_ = true;
  std::deque<v1::Input> unseen_;
  std::uint64_t last_seq_ = 0;
  std::uint64_t first_trusted_ = 0;
  glm::dvec3 stride_{0};  // What the newest tick added to the shown position.
  glm::dvec3 error_{0};   // From the guess to the shown position.
};

}  // namespace karst::viewer
