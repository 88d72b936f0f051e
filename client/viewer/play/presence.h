#pragma once

#include <future>

#include "client/viewer/play/camera.h"
#include "client/viewer/play/controls.h"
#include "client/viewer/play/interpolator.h"
#include "karst/motion/gravity.h"
#include "karst/player.h"
#include "karst/predictor.h"

namespace karst::viewer {

// The user as a player in the server's simulation. Only the constructor blocks, and all that talks
// to the server throws ClientError.
class Presence {
 public:
  // `ground` must outlive it.
  Presence(const Client& client, const std::string& name, const Camera& camera,
           const NearGround& ground);

  bool connected() const { return player_.connected(); }
  std::vector<Figure> Others() const;
  Figure Self() const;

  // Whether the camera is flying without the player, whom the server denies flight or teleports.
  bool is_left_behind() const { return following_ && !MayFollow(); }

  // Call one of these two each frame. Walk() returns where the eye is now. Follow() flies the
  // player after a free camera, so that it sees and is seen, or else leaves it standing.
  glm::dvec3 Walk(const Camera& camera, const Controls& controls, double seconds);
  void Follow(const Camera& camera, double seconds);

  // The newest text from the game since the last call, if there is any.
  std::string TakeNews();

  // Does nothing while the last ball is still on its way to the server.
  void ThrowBall(const Camera& camera);

  // Throws if the server has refused a ball. Unlike other failures, that leaves it usable.
  void CheckThrow();

 private:
  bool MayFollow() const { return !rules_.no_flying() && !rules_.no_teleports(); }
  glm::dvec3 FeetUnder(const Camera& camera) const;
  double YawOf(const Camera& camera) const;
  void Advance(double seconds, const std::function<v1::Input()>& next_input);
  void Teleport(glm::dvec3 feet);
  void Spawn(const v1::BodySpec& ball, std::uint64_t owner);

  Player player_;
  v1::Rules rules_;
  const Gravity gravity_;
  Predictor predictor_;
  Interpolator others_;
  std::uint64_t id_ = 0;
  double yaw_ = 0;              // Of the last input.
  std::uint64_t last_seq_ = 0;  // The player counts likewise.
  double ticks_owed_ = 0;
  double since_teleport_ = 0;
  bool following_ = true;
  bool jump_ = false;  // Kept until a tick sends it, as frames may be shorter than ticks.

  // The throwing thread's own.
  std::uint64_t balls_owner_ = 0;
  std::deque<std::uint64_t> balls_;

  std::future<void> throwing_;  // Last, so that the call ends before what it uses does.
};

}  // namespace karst::viewer
