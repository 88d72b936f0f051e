#pragma once

#include <future>
#include <memory>
#include <string>

#include "client/viewer/play/planet.h"
#include "client/viewer/play/presence.h"
#include "client/viewer/play/rights.h"

namespace karst::viewer {

// Moves the camera: in free flight, which passes through the ground, or on foot. Either way it
// keeps the user in the simulation. Never blocks.
class Pilot {
 public:
  // `ground` must outlive it.
  Pilot(Client client, std::string name, const v1::WorldInfo& world, const Camera& camera,
        const NearGround& ground)
      : client_(std::move(client)),
        name_(std::move(name)),
        gravity_(GravityOf(world)),
        planet_(Planet::Of(world)),
        may_play_(MayPlay(world)),
        camera_(camera),
        ground_(ground) {}

  const Camera& camera() const { return camera_; }
  bool is_walking() const { return walking_; }

  // Null until the server has let the player in.
  const Presence* presence() const { return presence_.get(); }

  std::string TakeNews() { return presence_ ? presence_->TakeNews() : ""; }

  // Throws ClientError if the server refuses the player or a ball. Without a player it flies on,
  // and tries to join again later.
  void Update(const Controls& controls, double seconds);

 private:
  void Join(double seconds);
  void Play(const Controls& controls, double seconds);

  Client client_;
  std::string name_;
  Gravity gravity_;
  std::optional<Planet> planet_;
  bool may_play_;
  Camera camera_;
  const NearGround& ground_;
  bool walking_ = false;
  double until_join_ = 0;  // Seconds.
  std::future<std::unique_ptr<Presence>> joining_;
  std::unique_ptr<Presence> presence_;
};

}  // namespace karst::viewer
