#pragma once

#include "client/viewer/play/interpolator.h"
#include "karst/spectator.h"

namespace karst::viewer {

// Who is playing, and those who are near a camera that has no player with it. Never blocks. If the
// server will not tell, it has nobody, and asks again later.
class Company {
 public:
  explicit Company(Client client) : client_(std::move(client)) {}

  // Call it each frame, with no `eye` while the user's own player sees the others.
  void Update(std::optional<glm::dvec3> eye, double seconds);

  const v1::Roster& roster() const { return roster_; }
  std::vector<Figure> Figures() const {
    return others_ ? others_->Figures() : std::vector<Figure>();
  }

 private:
  const Client client_;
  std::optional<Spectator> spectator_;
  std::optional<glm::dvec3> eye_;
  std::optional<Interpolator> others_;
  v1::Roster roster_;
  double until_retry_ = 0;  // Seconds.
};

}  // namespace karst::viewer
