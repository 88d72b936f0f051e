#include "server/sculpt/survey.h"

#include <algorithm>
#include <cfloat>
#include <optional>

namespace karst {
namespace {

constexpr int kLeafCells = 4;
constexpr int kHalvings = 7;
// Each crossing stands for a flat disc of the surface. These are wide enough to leave no gaps.
constexpr float kDiscRadius = 0.8F;

bool BringsMaterials(const PlacedPiece* placed) {
  return kernel::MaterialOf(placed->piece) != 0 ||
         (placed->grid && !placed->grid->materials().empty());
}

class Surveyor {
 public:
  explicit Surveyor(const SurveyPlan& plan)
      : plan_(plan), lattice_{.size = plan.size}, states_(lattice_.count()) {
    survey_.inner_materials.resize(lattice_.count());
  }

  // From `low` to `high`, both included.
  void Visit(const Region& outer, glm::ivec3 low, glm::ivec3 high) {
    if (plan_.on_step) plan_.on_step();
    const Region region = outer.Narrow(CellBox{At(low), At(high)}.Grown(0x1p-15));
    const Occupancy all = region.Classify();
    const glm::ivec3 cells = high - low;
    const int axis = cells.x >= std::max(cells.y, cells.z) ? 0 : (cells.y >= cells.z ? 1 : 2);
    const bool has_materials = std::ranges::any_of(region.pieces(), BringsMaterials);
    const bool is_plain = all == Occupancy::kAir || (all == Occupancy::kSolid && !has_materials);
    if (is_plain || cells[axis] <= kLeafCells) return Sample(region, low, high, all, has_materials);
    glm::ivec3 middle = high;
    middle[axis] = low[axis] + cells[axis] / 2;
    Visit(region, low, middle);
    low[axis] = middle[axis];
    Visit(region, low, high);
  }

  Survey Finish() {
    std::vector<std::int32_t> nearest(lattice_.count(), -1);
    survey_.distances.assign(lattice_.count(), FLT_MAX);  // Squared, at first.
    for (int i = 0; i < std::ssize(survey_.crossings); ++i) {
      const glm::vec3 crossing = survey_.crossings[i];
      const glm::ivec3 middle(crossing + 0.5F);
      ForEach(glm::max(middle - plan_.band, 0), glm::min(middle + plan_.band, plan_.size - 1),
              [&](glm::ivec3 point, std::size_t index) {
                const glm::vec3 away = glm::vec3(point) - crossing;
                if (glm::dot(away, away) >= survey_.distances[index]) return;
                survey_.distances[index] = glm::dot(away, away);
                nearest[index] = i;
              });
    }
    survey_.face_materials = survey_.inner_materials;
    lattice_.ForEachPoint([&](glm::ivec3 point, std::size_t index) {
      auto distance = static_cast<float>(plan_.band);
      if (const int i = nearest[index]; i >= 0) {
        distance =
            std::min(distance, FromDisc(glm::vec3(point) - survey_.crossings[i], normals_[i]));
        survey_.face_materials[index] = materials_[i];
      }
      survey_.distances[index] = IsSolid(index) ? -std::max(distance, FLT_MIN) : distance;
    });
    return std::move(survey_);
  }

 private:
  // Bits 0 to 2 of a state say that the edge from there along that axis has been looked at.
  static constexpr std::uint8_t kKnown = 8;
  static constexpr std::uint8_t kSolid = 16;

  static float FromDisc(glm::vec3 away, glm::vec3 normal) {
    const float above = glm::dot(away, normal);
    const float beside = std::max(glm::length(away - normal * above) - kDiscRadius, 0.0F);
    return std::sqrt(above * above + beside * beside);
  }

  template <typename Action>
  void ForEach(glm::ivec3 low, glm::ivec3 high, const Action& action) const {
    for (int z = low.z; z <= high.z; ++z) {
      for (int y = low.y; y <= high.y; ++y) {
        std::size_t index = lattice_.IndexOf({low.x, y, z});
        for (int x = low.x; x <= high.x; ++x) action(glm::ivec3(x, y, z), index++);
      }
    }
  }

  glm::dvec3 At(glm::dvec3 point) const { return plan_.origin + point * plan_.spacing; }
  bool IsSolid(std::size_t index) const { return (states_[index] & kSolid) != 0; }

  void Sample(const Region& region, glm::ivec3 low, glm::ivec3 high, Occupancy all,
              bool has_materials) {
    ForEach(low, high, [&](glm::ivec3 point, std::size_t index) {
      if (states_[index] != 0) return;
      const bool is_solid =
          all == Occupancy::kUnknown ? region.IsSolid(At(point)) : all == Occupancy::kSolid;
      states_[index] = kKnown | (is_solid ? kSolid : 0);
      if (!is_solid) return;
      unsigned material = has_materials ? region.BrushedMaterial(At(point)) : 0;
      if (material == 0 && plan_.names_own_materials) material = region.OwnMaterial(At(point));
      survey_.inner_materials[index] = material;
    });
    if (all != Occupancy::kUnknown) return;
    for (int axis = 0; axis < 3; ++axis) {
      glm::ivec3 along(0);
      along[axis] = 1;
      ForEach(low, high - along, [&](glm::ivec3 point, std::size_t index) {
        const bool is_new = (states_[index] & 1 << axis) == 0;
        states_[index] |= 1 << axis;
        if (!is_new || IsSolid(index) == IsSolid(lattice_.IndexOf(point + along))) return;
        IsSolid(index) ? Cross(region, point, point + along) : Cross(region, point + along, point);
      });
    }
  }

  // Where many brushes overlap, few of them matter along one edge, and fewer still along a part of
  // it.
  void Cross(const Region& outer, glm::dvec3 solid, glm::dvec3 air) {
    constexpr std::size_t kFewPieces = 3;
    std::optional<Region> narrow;
    for (int i = 0; i < kHalvings; ++i) {
      if (const Region& wide = narrow ? *narrow : outer;
          i % 2 == 0 && wide.pieces().size() > kFewPieces)
        narrow =
            wide.Narrow(CellBox{At(glm::min(solid, air)), At(glm::max(solid, air))}.Grown(0x1p-15));
      const glm::dvec3 middle = (solid + air) / 2.0;
      ((narrow ? *narrow : outer).IsSolid(At(middle)) ? solid : air) = middle;
    }
    const SurfacePoint surface = (narrow ? *narrow : outer).SurfaceBetween(At(solid), At(air));
    survey_.crossings.emplace_back((solid + air) / 2.0);
    normals_.emplace_back(surface.normal);
    materials_.push_back(surface.is_brushed || plan_.names_own_materials ? surface.material : 0);
  }

  const SurveyPlan& plan_;
  const GridSamples lattice_;
  std::vector<std::uint8_t> states_;
  std::vector<glm::vec3> normals_;       // Of the crossings.
  std::vector<std::uint8_t> materials_;  // Likewise.
  Survey survey_;
};

}  // namespace

// A place takes the material of its nearest point, which is never a whole spacing away.
std::uint8_t Survey::MaterialAt(std::size_t index, float distance) const {
  if (distance >= 1) return 0;
  return distance > -1 ? face_materials[index] : inner_materials[index];
}

Survey TakeSurvey(const Region& region, const SurveyPlan& plan) {
  Surveyor surveyor(plan);
  surveyor.Visit(region, glm::ivec3(0), plan.size - 1);
  return surveyor.Finish();
}

}  // namespace karst
