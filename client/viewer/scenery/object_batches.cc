// A batch is the objects of one model in one sector of one ring round the eye.
#include "client/viewer/scenery/object_batches.h"

#include <algorithm>
#include <cmath>
#include <glm/gtc/constants.hpp>

namespace karst::viewer {
namespace {

constexpr int kSectors = 16;
constexpr double kFirstRing =
    70;  // Metres, at a share of 1. Each reaches twice as far as the last.
constexpr std::array kLevelOfRing = {0, 0, 1, 1, 2, 2, 2, 2};
constexpr int kRings = kLevelOfRing.size();

int RingOf(double range, double share) {
  return std::min(std::ilogb(std::max(2 * range / (kFirstRing * share), 1.0)), kRings - 1);
}

int SectorOf(glm::vec3 way) {
  const float turns = std::atan2(way.z, way.x) / glm::two_pi<float>() + 1;
  return static_cast<int>(turns * kSectors) % kSectors;
}

float SeedOf(std::uint64_t id) {
  const std::uint32_t folded = id ^ (id >> 32);
  return static_cast<float>((folded * 0x9E3779B1U) >> 16) / 65535;
}

void Append(ObjectBatches& all, Model model, int ring, const std::vector<ObjectTexels>& objects) {
  if (objects.empty()) return;
  glm::vec3 min(objects.front().place);
  glm::vec3 max = min;
  for (const ObjectTexels& object : objects) {
    const float reach = kModelReach * object.place.w;
    min = glm::min(min, glm::vec3(object.place) - reach);
    max = glm::max(max, glm::vec3(object.place) + reach);
  }
  all.batches.push_back({model, kModelShapes[static_cast<int>(model)][kLevelOfRing[ring]],
                         static_cast<int>(all.objects.size()), static_cast<int>(objects.size()),
                         min, max});
  all.objects.insert(all.objects.end(), objects.begin(), objects.end());
}

}  // namespace

ObjectBatches BatchObjects(const std::map<std::uint64_t, ObjectPatch>& patches,
                           const ObjectView& view) {
  if (view.share == 0) return {};
  const glm::dmat3 to_local = glm::mat3_cast(glm::conjugate(view.frame));
  std::vector<std::vector<ObjectTexels>> bins(kRings * kSectors * kModels);
  for (const auto& [id, patch] : patches) {
    const v1::ObjectKind& kind = patch.kind;
    const Model model = ModelFor(kind.name(), kind.collider_radius(), kind.collider_height());
    const double gone = std::min(patch.sight * view.share, view.radius);
    for (const PlacedObject& object : patch.objects) {
      const glm::dvec3 foot = object.position - view.eye;
      const double range = glm::length(foot);
      if (range > gone + ObjectBatches::kMostStray) continue;
      const int cell = RingOf(range, view.share) * kSectors + SectorOf(to_local * foot);
      const glm::dquat& turn = object.rotation;
      bins[cell * kModels + static_cast<int>(model)].push_back(
          {glm::vec4(foot, object.size), glm::vec4(turn.x, turn.y, turn.z, turn.w),
           glm::vec4(gone, SeedOf(object.id), 0, 0)});
    }
  }
  ObjectBatches all;
  for (int i = 0; i < std::ssize(bins); ++i) {
    Append(all, static_cast<Model>(i % kModels), i / (kModels * kSectors), bins[i]);
  }
  return all;
}

}  // namespace karst::viewer
