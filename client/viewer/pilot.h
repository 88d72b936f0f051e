#pragma once

#include <future>
#include <memory>
#include <string>

#include "client/viewer/walker.h"

namespace karst::viewer {

// Moves the camera: in free flight, which passes through the ground, or on foot. Never blocks.
class Pilot {
 public:
  Pilot(Client client, std::string name, const Camera& camera)
      : client_(std::move(client)), name_(std::move(name)), camera_(camera) {}

  const Camera& camera() const { return camera_; }
  bool is_walking() const { return walker_ != nullptr; }

  // Throws ClientError if walking fails, and then flies on.
  void Update(const Controls& controls, double seconds);

 private:
  void ToggleWalking();
  void Walk(const Controls& controls, double seconds);
  void Fly(const Controls& controls, double seconds);

  Client client_;
  std::string name_;
  Camera camera_;
  std::future<std::unique_ptr<Walker>> joining_;
  std::unique_ptr<Walker> walker_;
};

}  // namespace karst::viewer
