#include "server/sculpt/survey.h"

#include <algorithm>
#include <cfloat>
#include <optional>

#include "server/sculpt/aim.h"

namespace karst::inline sculpt {
namespace {

constexpr int kLeafCells = 4;
constexpr int kHalvings = 7;
// Each crossing stands for a flat disc of the surface. These are wide enough to leave no gaps.
constexpr float kDiscRadius = 0.8F;

bool BringsMaterials(const PlacedPiece* placed) {
  return kernel::MaterialOf(placed->piece) != 0 ||
         (placed->grid && !placed->grid->materials().empty());
}

// Only brushes make what is much thinner than the field's own forms, and a dab has none of it.
bool MayBeThin(const PlacedPiece* placed) {
  return kernel::OpOf(placed->piece) != kernel::kPaintOp &&
         kernel::ShapeOf(placed->piece) != kernel::kSmoothedShape;
}

class Surveyor {
 public:
  explicit Surveyor(const SurveyPlan& plan)
      : plan_(plan), lattice_{.size = plan.size}, states_(lattice_.count()) {
    survey_.inner_materials.resize(lattice_.count());
  }

  // From `low` to `high`, both included.
  void Visit(const Region& outer, glm::ivec3 low, glm::ivec3 high) {
    const Region region = outer.Narrow(Aabb{At(low), At(high)}.Grown(0x1p-15));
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

  // Fills the hollows and takes away the solids that are beyond the surface aimed at.
  void Aim(const Region& region) {
    constexpr double kCubicCellsOfASpeck = 8;
    std::vector<bool> blocks(lattice_.count());
    for (std::size_t i = 0; i < blocks.size(); ++i) blocks[i] = IsSolid(i);
    // A wall between two points counts as being at the farther one.
    const glm::vec3 middle(plan_.size / 2);
    const auto from_middle = [&](std::size_t i) {
      return glm::distance(glm::vec3(PointAt(lattice_, i)), middle);
    };
    for (const auto& [a, b] : thin_) blocks[std::ranges::max(a, b, {}, from_middle)] = true;
    std::vector<bool> is_beyond =
        PointsBeyond(lattice_, blocks, crossings_,
                     static_cast<std::size_t>(kCubicCellsOfASpeck / std::pow(plan_.spacing, 3)));
    std::vector<std::size_t> turned;
    for (std::size_t i = 0; i < blocks.size(); ++i) {
      if (is_beyond[i]) survey_.beyond.push_back(PointAt(lattice_, i));
      bool turns = is_beyond[i] && blocks[i] == IsSolid(i);
      if (blocks[i] && !IsSolid(i))
        ForEachNeighbour(lattice_, i, [&](std::size_t k) { turns |= is_beyond[k] && !blocks[k]; });
      if (turns) turned.push_back(i);
    }
    for (const std::size_t i : turned) states_[i] ^= kSolid;
    std::erase_if(crossings_, [&](const EdgeCrossing& each) {
      return !IsSolid(each.solid) || IsSolid(each.air);
    });
    for (const std::size_t i : turned) {
      ForEachNeighbour(lattice_, i, [&](std::size_t k) {
        if (IsSolid(i) && !IsSolid(k)) Seal(region, PointAt(lattice_, i), PointAt(lattice_, k));
      });
    }
  }

  Survey Finish() {
    for (const EdgeCrossing& each : crossings_) survey_.crossings.push_back(each.place);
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
        distance = std::min(
            distance, FromDisc(glm::vec3(point) - survey_.crossings[i], crossings_[i].normal));
        survey_.face_materials[index] = crossings_[i].material;
      }
      survey_.distances[index] = IsSolid(index) ? -std::max(distance, FLT_MIN) : distance;
    });
    for (const auto& [a, b] : thin_) {
      if (std::max(survey_.distances[a], survey_.distances[b]) > -1) continue;
      survey_.beyond.insert(survey_.beyond.end(), {PointAt(lattice_, a), PointAt(lattice_, b)});
    }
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
    const bool seeks_thin = plan_.is_aimed && std::ranges::any_of(region.pieces(), MayBeThin);
    for (int axis = 0; axis < 3; ++axis) {
      glm::ivec3 along(0);
      along[axis] = 1;
      ForEach(low, high - along, [&](glm::ivec3 point, std::size_t index) {
        const bool is_new = (states_[index] & 1 << axis) == 0;
        states_[index] |= 1 << axis;
        if (!is_new) return;
        const glm::ivec3 next = point + along;
        if (IsSolid(index) != IsSolid(lattice_.IndexOf(next))) {
          IsSolid(index) ? Cross(region, point, next, point) : Cross(region, next, point, next);
        } else if (seeks_thin && OtherBetween(region, point, next, IsSolid(index))) {
          thin_.emplace_back(index, lattice_.IndexOf(next));
        }
      });
    }
  }

  // The first place from `from` to `to` that is not as `is_solid` says, if a cell's steps find one.
  std::optional<glm::dvec3> OtherBetween(const Region& region, glm::dvec3 from, glm::dvec3 to,
                                         bool is_solid) const {
    constexpr double kMostProbes = 6;
    const double steps = std::min(std::ceil(plan_.spacing), kMostProbes);
    for (int i = 1; i < steps; ++i) {
      const glm::dvec3 place = glm::mix(from, to, i / steps);
      if (region.IsSolid(At(place)) != is_solid) return place;
    }
    return std::nullopt;
  }

  // The surface between air and a hollow that has been filled: a thin wall's, or else a lid.
  void Seal(const Region& outer, glm::ivec3 filled, glm::ivec3 air) {
    const Region region =
        outer.Narrow(Aabb{At(glm::min(filled, air)), At(glm::max(filled, air))}.Grown(0x1p-15));
    if (const auto wall = OtherBetween(region, air, filled, /*is_solid=*/false))
      return Cross(region, filled, air, *wall);
    crossings_.push_back({glm::vec3(filled + air) / 2.0F, air - filled, lattice_.IndexOf(filled),
                          lattice_.IndexOf(air), 0});
  }

  // Where many brushes overlap, few of them matter along one edge, and fewer still along a part of
  // it.
  void Cross(const Region& outer, glm::ivec3 solid_end, glm::ivec3 air_end, glm::dvec3 solid) {
    glm::dvec3 air = air_end;
    constexpr std::size_t kFewPieces = 3;
    std::optional<Region> narrow;
    for (int i = 0; i < kHalvings; ++i) {
      if (const Region& wide = narrow ? *narrow : outer;
          i % 2 == 0 && wide.pieces().size() > kFewPieces)
        narrow =
            wide.Narrow(Aabb{At(glm::min(solid, air)), At(glm::max(solid, air))}.Grown(0x1p-15));
      const glm::dvec3 middle = (solid + air) / 2.0;
      ((narrow ? *narrow : outer).IsSolid(At(middle)) ? solid : air) = middle;
    }
    const SurfacePoint surface = (narrow ? *narrow : outer).SurfaceBetween(At(solid), At(air));
    const bool is_named = surface.is_brushed || plan_.names_own_materials;
    crossings_.push_back({(solid + air) / 2.0, surface.normal, lattice_.IndexOf(solid_end),
                          lattice_.IndexOf(air_end),
                          static_cast<std::uint8_t>(is_named ? surface.material : 0)});
  }

  const SurveyPlan& plan_;
  const GridSamples lattice_;
  std::vector<std::uint8_t> states_;
  std::vector<EdgeCrossing> crossings_;
  // The edges whose ends are alike, but that pass through a thin wall or a narrow hollow.
  std::vector<std::pair<std::size_t, std::size_t>> thin_;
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
  if (plan.is_aimed) surveyor.Aim(region);
  return surveyor.Finish();
}

}  // namespace karst::inline sculpt
