// One stage of erosion: a lattice of rock under sediment, and what a step does to it.
#pragma once

#include "server/erosion/erode.h"
#include "server/erosion/network.h"

namespace karst::inline erosion {

// It borrows `plain`, the heights before erosion. The rim and the sea's bed keep those.
struct Soil {
  Soil(const Raster& plain_heights, double lattice_pitch, const ErosionSettings& erosion_settings,
       Crew workers);

  // Goes on from a stage of twice the pitch, with the detail that it could not hold.
  void Inherit(const Soil& coarse);

  // Rivers cut into the ground, and drop their load where they are slow.
  void Flow(std::uint32_t salt);

  // What is too steep slides, and sediment creeps.
  void Slide();

  // Some hollows lie below every outlet, and no river can drain them. This lifts them a little,
  // with the land around, unless they hold no more than `volume`.
  void LiftHollows(double volume);

  // Routes the network, and gives the height to which water would stand at each point.
  std::vector<float> Flooded();
  double VolumeOfHollows();

  const Raster& plain;
  const float pitch;
  const ErosionSettings settings;
  const Crew crew;
  Network network;
  Raster heights;
  Raster sediment;
  std::vector<float> hardness;
  // In the last steps no more gullies form, and the ground creeps faster. That rounds off rills
  // that are one point wide, which would show the lattice, and lets scree and fans pile up.
  bool is_settling = false;

 private:
  Raster Slopes() const;
  void Cut(std::span<const int> tree);
  void Deposit(std::span<const int> tree);
  void Raise(int point, float by);

  const float scree_;  // Its drop from one point to the next.
  float mean_relief_ = 0;
  std::vector<float> lowest_;  // That erosion may reach.
  std::vector<float> lift_;    // Since the first stage.
  std::vector<float> slopes_;  // Inherited, and so none in the first stage.
  // Within a step.
  std::vector<float> levels_;  // Of standing water, or of the ground where there is none.
  std::vector<float> room_;    // For sediment.
  std::vector<float> loads_;
};

}  // namespace karst::inline erosion
