#include "server/sculpt/smoothing.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "server/sculpt/survey.h"

namespace karst::inline sculpt {
namespace {

// Lengths are in the grid's spacings, so every dab costs the same, whatever its size.
constexpr int kRadius = 12;
constexpr float kFullWithin = 6;
constexpr float kFadedAt = 11;
constexpr float kBlurSigma = 2;
constexpr int kBlurReach = 4;
constexpr int kMiddle = 15;  // Of the survey: as far as the blur reaches from where it counts.
static_assert(kMiddle == kSurveyOfADab * kRadius);
constexpr int kSide = 2 * kMiddle + 1;
constexpr int kBand = 3;
// A dab that moves nothing by this much is left out. So dabs stop piling up once a place is smooth.
constexpr float kLeastMove = 1.0F / 24;
constexpr int kFullFromRing = 4;  // Nearer than this to what it spares, a dab fades.
constexpr std::size_t kMostBytes = 3000;

using Values = std::vector<float>;

GridSamples SurveyLattice() { return {.size = glm::ivec3(kSide)}; }

SurveyPlan PlanFor(const Sphere& sphere, double cell_size) {
  const double spacing = sphere.radius / cell_size / kRadius;
  return {.origin = sphere.center / cell_size - kMiddle * spacing,
          .spacing = spacing,
          .size = glm::ivec3(kSide),
          .band = kBand,
          .is_aimed = true};
}

// Right only farther than kBlurReach from the faces.
Values Blurred(Values values) {
  std::array<float, 2 * kBlurReach + 1> weights{};
  for (int i = 0; i < std::ssize(weights); ++i)
    weights[i] = std::exp(-0.5F * std::pow((i - kBlurReach) / kBlurSigma, 2.0F));
  const float total = std::reduce(weights.begin(), weights.end());
  for (const int stride : {1, kSide, kSide * kSide}) {
    Values sums(values.size());
    const int margin = kBlurReach * stride;
    for (int tap = 0; tap < std::ssize(weights); ++tap) {
      const float weight = weights[tap] / total;
      for (int i = margin; i < std::ssize(values) - margin; ++i)
        sums[i] += weight * values[i - margin + tap * stride];
    }
    values = std::move(sums);
  }
  return values;
}

Values Strengths() {
  Values strengths(SurveyLattice().count());
  SurveyLattice().ForEachPoint([&](glm::ivec3 point, std::size_t i) {
    strengths[i] =
        1 - glm::smoothstep(kFullWithin, kFadedAt, glm::length(glm::vec3(point - kMiddle)));
  });
  return strengths;
}

// For each point, the steps to the nearest that is beyond, with diagonal ones, up to kFullFromRing.
std::vector<int> RingsAround(const std::vector<glm::ivec3>& beyond) {
  const GridSamples lattice = SurveyLattice();
  std::vector<int> rings(lattice.count(), kFullFromRing);
  if (beyond.empty()) return rings;
  for (const glm::ivec3& point : beyond) rings[lattice.IndexOf(point)] = 0;
  for (int axis = 0; axis < 3; ++axis) {
    const std::vector<int> before = rings;
    lattice.ForEachPoint([&](glm::ivec3 point, std::size_t i) {
      const int own = point[axis];
      for (point[axis] = std::max(own - kFullFromRing, 0);
           point[axis] < std::min(own + kFullFromRing, kSide); ++point[axis]) {
        rings[i] = std::min(rings[i],
                            std::max(std::abs(point[axis] - own), before[lattice.IndexOf(point)]));
      }
    });
  }
  return rings;
}

// Every cell with a corner that is beyond is solid in it throughout.
GridSamples Spared(const std::vector<int>& rings, GridSamples lattice) {
  for (const int ring : rings)
    lattice.distances.push_back(GridSamples::Quantised(ring <= 1 ? -0.25 : ring - 1));
  return lattice;
}

bool IsSolidInBall(const GridSamples& grid) {
  bool found = false;
  grid.ForEachPoint([&](glm::ivec3 point, std::size_t i) {
    found = found || (grid.distances[i] < 0 && glm::length(glm::vec3(point - kMiddle)) < kRadius);
  });
  return found;
}

// A blur wears hills down and fills valleys. This lifts or sinks the result until it has as much
// solid as there was.
void KeepVolume(const Values& before, const Values& strengths, Values& after) {
  const auto share = [](float distance) { return std::clamp(0.5F - distance, 0.0F, 1.0F); };
  std::vector<std::size_t> near;
  double wanted = 0;
  for (std::size_t i = 0; i < before.size(); ++i) {
    wanted += share(before[i]);
    std::abs(after[i]) < 1.5F ? near.push_back(i) : void(wanted -= share(after[i]));
  }
  // The rest of the way is left, so that a stray speck can wear away.
  constexpr float kMostShift = 0.25F;
  float low = -kMostShift;
  float high = kMostShift;
  for (int round = 0; round < 10; ++round) {
    const float shift = (low + high) / 2;
    double volume = 0;
    for (const std::size_t i : near) volume += share(after[i] + shift * strengths[i]);
    (volume > wanted ? low : high) = shift;
  }
  for (std::size_t i = 0; i < after.size(); ++i) after[i] += (low + high) / 2 * strengths[i];
}

bool Moves(glm::vec3 crossing, const Values& after) {
  const float from_middle = glm::length(crossing - float{kMiddle});
  if (from_middle >= kRadius) return false;
  const glm::ivec3 low(crossing);
  float distance = 0;
  for (int corner = 0; corner < 8; ++corner) {
    const glm::ivec3 point = low + glm::ivec3(corner & 1, corner >> 1 & 1, corner >> 2);
    const glm::vec3 weight = 1.0F - glm::abs(crossing - glm::vec3(point));
    distance += weight.x * weight.y * weight.z * after[SurveyLattice().IndexOf(point)];
  }
  const float leeway = std::max(from_middle - kRadius + kernel::kSmoothedRim, 0.0F);
  return std::abs(distance) > leeway + kLeastMove;
}

GridSamples Cropped(const GridSamples& whole, glm::ivec3 low, glm::ivec3 high) {
  GridSamples part{high - low + 1, whole.spacing, whole.origin + glm::dvec3(low) * whole.spacing};
  part.ForEachPoint([&](glm::ivec3 point, std::size_t) {
    part.distances.push_back(whole.distances[whole.IndexOf(low + point)]);
    if (!whole.materials.empty())
      part.materials.push_back(whole.materials[whole.IndexOf(low + point)]);
  });
  return part;
}

// Down to the ball, and further where layers are all alike and far from the surface: a grid's faces
// repeat outward.
std::array<glm::ivec3, 2> EndsOfCrop(const GridSamples& whole, const GridSamples& spared) {
  std::array<glm::ivec3, 2> ends = {glm::ivec3(kMiddle - kRadius), glm::ivec3(kMiddle + kRadius)};
  const auto are_alike = [](const auto& values) {
    return std::ranges::count(values, values[0]) == std::ssize(values);
  };
  for (int face = 0; face < 6; ++face) {
    const int axis = face / 2;
    const int side = face % 2;
    const int inward = side == 0 ? 1 : -1;
    for (; ends[1][axis] - ends[0][axis] > 1; ends[side][axis] += inward) {
      std::array<glm::ivec3, 2> two_layers = ends;
      two_layers[1 - side][axis] = ends[side][axis] + inward;
      const GridSamples outer = Cropped(whole, two_layers[0], two_layers[1]);
      if (std::abs(outer.distances[0]) < GridSamples::kFar || !are_alike(outer.distances) ||
          !are_alike(outer.materials) ||
          !are_alike(Cropped(spared, two_layers[0], two_layers[1]).distances))
        break;
    }
  }
  return ends;
}

// Very rough ground gets coarser steps, which do not show on it.
v1::Grid EncodedSmall(GridSamples samples) {
  v1::Grid grid = EncodeGrid(samples);
  for (int step = 2; step <= 32 && grid.ByteSizeLong() > kMostBytes; step *= 2) {
    for (std::int8_t& distance : samples.distances) {
      if (std::abs(distance) < GridSamples::kFar)
        distance = static_cast<std::int8_t>((distance & -step) + step / 2);
    }
    grid = EncodeGrid(samples);
  }
  return grid;
}

}  // namespace

Aabb SmoothingBox(const Sphere& sphere, double cell_size) {
  return PlanFor(sphere, cell_size).box().Grown(1);
}

std::optional<Dab> Smooth(const Region& region, const Sphere& sphere) {
  static const Values full_strengths = Strengths();
  const Survey survey = TakeSurvey(region, PlanFor(sphere, region.definition().cell_size));
  const std::vector<int> rings = RingsAround(survey.beyond);
  Values strengths = full_strengths;
  for (std::size_t i = 0; i < strengths.size(); ++i)
    strengths[i] *= static_cast<float>(std::max(rings[i] - 1, 0)) / (kFullFromRing - 1);
  Values after = Blurred(survey.distances);
  for (std::size_t i = 0; i < after.size(); ++i)
    after[i] = glm::mix(survey.distances[i], after[i], strengths[i]);
  KeepVolume(survey.distances, strengths, after);
  if (std::ranges::none_of(survey.crossings, [&](glm::vec3 at) { return Moves(at, after); }))
    return std::nullopt;

  const double spacing = sphere.radius / kRadius;
  GridSamples samples{glm::ivec3(kSide), spacing, glm::dvec3(-kMiddle * spacing)};
  const GridSamples spared = Spared(rings, samples);
  for (std::size_t i = 0; i < after.size(); ++i) {
    samples.distances.push_back(GridSamples::Quantised(after[i]));
    samples.materials.push_back(survey.MaterialAt(i, after[i]));
  }
  const auto [low, high] = EndsOfCrop(samples, spared);
  samples = Cropped(samples, low, high);
  if (std::ranges::max(samples.materials) == 0) samples.materials.clear();
  return Dab{EncodedSmall(std::move(samples)),
             IsSolidInBall(spared) ? EncodeGrid(Cropped(spared, low, high)) : v1::Grid()};
}

}  // namespace karst::inline sculpt
