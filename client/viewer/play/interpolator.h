#pragma once

#include <deque>
#include <map>
#include <vector>

#include "client/viewer/play/figure.h"
#include "karst/client.h"

namespace karst::viewer {

Figure PlayerFigure(glm::dvec3 feet, double yaw, const v1::Rules& rules);
Figure BodyFigure(const v1::BodyState& body);

// Plays the other players and the bodies back 100 ms late, so that there is nearly always a state
// on each side of the moment shown. It goes by ticks, so uneven arrival does not show.
class Interpolator {
 public:
  explicit Interpolator(v1::Rules rules) : rules_(std::move(rules)) {}

  void Add(const v1::WorldState& state);
  void Advance(double seconds);

  // Figures stop at the newest state if no more come.
  std::vector<Figure> Figures() const;

 private:
  struct Moment {
    double time = 0;  // Seconds since the server started.
    std::map<std::uint64_t, Figure> figures;
  };

  v1::Rules rules_;
  std::deque<Moment> moments_;
  double time_ = 0;
  double lag_ = 0;  // How far `time_` has yet to catch up.
};

}  // namespace karst::viewer
