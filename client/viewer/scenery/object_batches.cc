// A batch is the objects of one model in one sector of one ring round the eye.
#include "client/viewer/scenery/object_batches.h"

#include <algorithm>
#include <cmath>
#include <glm/gtc/constants.hpp>

namespace karst::viewer {
namespace {

constexpr int kSectors = 16;
constexpr std::array<int, kRings> kLevelOfRing = {0, 0, 1, 1, 2, 2, 2, 2};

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

// The objects that look alike, in each sector of each ring.
struct Bins {
  Model model;
  const ModelMesh* own;
  std::vector<std::vector<ObjectTexels>> cells{std::size_t{kRings} * kSectors};
};

Bins& BinsFor(const v1::ObjectKind& kind, const ModelMeshes& models, std::vector<Bins>& all) {
  const Model model = ModelFor(kind.name(), kind.collider_radius(), kind.collider_height());
  const auto named = models.find(kind.name());
  const ModelMesh* own = named == models.end() ? nullptr : &named->second;
  const auto found = std::ranges::find_if(
      all, [&](const Bins& bins) { return bins.model == model && bins.own == own; });
  return found != all.end() ? *found : all.emplace_back(model, own);
}

void Append(ObjectBatches& all, const Bins& bins, int cell) {
  const auto& [model, own, cells] = bins;
  const int ring = cell / kSectors;
  const std::vector<ObjectTexels>& objects = cells[cell];
  if (objects.empty()) return;
  glm::vec3 min(objects.front().place);
  glm::vec3 max = min;
  for (const ObjectTexels& object : objects) {
    const float reach =
        (own != nullptr ? kMostWidening * own->reach() : kModelReach) * object.place.w;
    min = glm::min(min, glm::vec3(object.place) - reach);
    max = glm::max(max, glm::vec3(object.place) + reach);
  }
  all.batches.push_back(
      {model, own, ring, kModelShapes[static_cast<int>(model)][kLevelOfRing[ring]],
       static_cast<int>(all.objects.size()), static_cast<int>(objects.size()), min, max});
  all.objects.insert(all.objects.end(), objects.begin(), objects.end());
}

}  // namespace

ObjectBatches BatchObjects(const std::map<std::uint64_t, ObjectPatch>& patches,
                           const ModelMeshes& models, const ObjectView& view) {
  if (view.share == 0) return {};
  const glm::dmat3 to_local = glm::mat3_cast(glm::conjugate(view.frame));
  std::vector<Bins> all_bins;
  for (const auto& [id, patch] : patches) {
    Bins& bins = BinsFor(patch.kind, models, all_bins);
    const double gone = std::min(patch.sight * view.share, view.radius);
    for (const PlacedObject& object : patch.objects) {
      const glm::dvec3 foot = object.position - view.eye;
      const double range = glm::length(foot);
      if (range > gone + ObjectBatches::kMostStray) continue;
      const int cell = RingOf(range, view.share) * kSectors + SectorOf(to_local * foot);
      const glm::dquat& turn = object.rotation;
      bins.cells[cell].push_back({glm::vec4(foot, object.size),
                                  glm::vec4(turn.x, turn.y, turn.z, turn.w),
                                  glm::vec4(gone, SeedOf(object.id), 0, 0)});
    }
  }
  ObjectBatches all;
  for (int cell = 0; cell < kRings * kSectors; ++cell) {
    for (const Bins& bins : all_bins) Append(all, bins, cell);
  }
  return all;
}

}  // namespace karst::viewer
