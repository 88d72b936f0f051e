// Setting up, evaluating and bounding the noise of shaders/field/noise.glsl.
#pragma once

#include <cstdint>
#include <span>

#include "server/base/interval.h"
#include "server/field/lanes.h"

namespace karst::inline field {

// `wavelength` is in cells. `variant` tells apart noises that are otherwise alike.
kernel::Noise MakeNoise(int kind, bool solid, double wavelength, int octaves,
                        std::int64_t world_seed, std::int64_t variant);

// kernel::FractalNoise, more quickly.
float NoiseAt(const kernel::Noise& noise, const Position& position);
void NoiseAt(const kernel::Noise& noise, std::span<const PositionLanes> points, Vectors vectors,
             std::span<Lanes<float>> values);

// Holds every value of `noise` in `box`.
Interval BoundNoise(const kernel::Noise& noise, const Aabb& box);

}  // namespace karst::inline field
