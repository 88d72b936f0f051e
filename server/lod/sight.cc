#include "server/lod/sight.h"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "server/world/region.h"

namespace karst::inline lod {
namespace {

// In cells of the lattice that is to show it.
constexpr double kLeastThickness = 1.1;
constexpr double kLeastWidth = 1.5;
// A patch is seen from this many times the root of its area, which counts all its faces. A cube is
// then 3 pixels wide, at 720 lines and 60 degrees. A line is noticed down to about one.
constexpr double kSightOfAPatch = 100;
constexpr double kSightOfALine = 500;
// In the node's own edges. Beyond it, a cell of its children is a fifth of a pixel.
constexpr double kFarthestSight = 48;
// What is dug deep underground can be seen only from inside, so it is wanted from less far.
constexpr double kShareOfDeepDigs = 1.0 / 16;
constexpr double kShareOfPaint = 1.0 / 4;  // Of a brush's area, that ground inside it may have.
// Two faces are a sheet, and not a wedge, if they are within 30 degrees of parallel.
constexpr double kSheetCosine = 0.87;
constexpr double kHair = 1.0 / 8;  // Level-0 cells.

constexpr std::size_t kMaxPieces = 24;
constexpr std::size_t kSamplesOfANode = 144;
constexpr std::size_t kMaxSamplesOfAPiece = 32;
constexpr std::size_t kBytesOfACachedSight = 112;

// Steps of a fifth or so, so that most edits change no sight.
float Quantised(double distance) {
  return distance < 1 ? 0 : static_cast<float>(std::exp2(std::round(4 * std::log2(distance)) / 4));
}

double LineSightOf(const PlacedPiece& placed, const Outline& outline) {
  const bool goes_on = placed.index > 0 && kernel::IsCurve(kernel::ShapeOf(placed.piece));
  return goes_on ? kSightOfALine * outline.width : 0;
}

struct Candidate {
  const PlacedPiece* placed;
  Outline outline;
  double priority;
};

// Its area over a number from 0 to 1 that looks random, but depends on the piece alone.
double PriorityOf(const PlacedPiece& placed, double area) {
  std::uint64_t hash = (placed.seq * kMaxPiecesOfABrush + placed.index) * 0x9E3779B97F4A7C15ULL;
  hash = (hash ^ hash >> 31) * 0xD6E8FEB86659FD93ULL;
  return area / std::ldexp(static_cast<double>((hash >> 11) + 1), -53);
}

// What is found of one piece in one node.
struct Finding {
  double share = 0;  // Of its area, that only the node's children show.
  bool is_in_the_open = false;
};

class Prober {
 public:
  Prober(const Snapshot& snapshot, const ChunkKey& key, const Candidate& candidate)
      : snapshot_(snapshot),
        candidate_(candidate),
        cell_(1 << key.level),
        box_{glm::max(candidate.placed->bounds.min, key.box().min - cell_ / 2),
             glm::min(candidate.placed->bounds.max, key.box().max + cell_ / 2)},
        has_finest_children_(key.level == 1),
        nearby_(snapshot.brushes().Affecting(
            box_.Grown(std::min(kernel::BlendOf(candidate.placed->piece) / 2.0, cell_) +
                       kLeastThickness * cell_ + 1))) {}

  Finding Examine(std::size_t samples) const {
    const kernel::Piece& piece = candidate_.placed->piece;
    const bool is_narrow = candidate_.outline.width < kLeastWidth * cell_;
    std::vector<Sample> points;
    for (std::size_t i = 0; i < samples; ++i) {
      if (const std::optional<Sample> sample = SampleOf(*candidate_.placed, i))
        points.push_back(*sample);
    }
    if (kernel::OpOf(piece) == kernel::kPaintOp) {
      const auto is_solid = [&](const Sample& sample) { return IsSolid(sample.point); };
      const bool meets_ground = is_narrow && std::ranges::any_of(points, is_solid) &&
                                !std::ranges::all_of(points, is_solid);
      return meets_ground ? Finding{kShareOfPaint, true} : Finding();
    }
    Finding finding;
    for (const Sample& sample : points) {
      if (!IsShownOnlyByChildren(piece, sample, is_narrow)) continue;
      const bool is_deep = kernel::OpOf(piece) == kernel::kSubtractOp && IsDeep(sample.point);
      finding.share += (is_deep ? kShareOfDeepDigs : 1) / static_cast<double>(points.size());
      finding.is_in_the_open |= !is_deep;
    }
    return finding;
  }

 private:
  struct Sample {
    glm::dvec3 point;
    glm::dvec3 outward;
  };

  // A point of the piece's own surface in the node, from an evenly spread sequence.
  std::optional<Sample> SampleOf(const PlacedPiece& placed, std::size_t i) const {
    glm::dvec3 point = glm::mix(box_.min, box_.max, EvenPoint(i));
    for (int round = 0; round < 6; ++round) {
      const kernel::Distance distance = kernel::PieceDistance(placed.piece, PositionAt(point));
      const glm::dvec3 outward = glm::normalize(glm::dvec3(distance.direction));
      if (distance.value >= kernel::kFarAway || !std::isfinite(outward.x)) break;
      if (std::abs(distance.value) < kHair / 2) return Sample{point, outward};
      point = glm::clamp(point - outward * double{distance.value}, box_.min, box_.max);
    }
    return std::nullopt;
  }

  bool IsShownOnlyByChildren(const kernel::Piece& piece, const Sample& sample,
                             bool is_narrow) const {
    const bool fills = kernel::OpOf(piece) == kernel::kAddOp;
    // A blend's fillet moves the surface outward by less than half the blend.
    const glm::dvec3 outer =
        sample.point + sample.outward * std::min(kernel::BlendOf(piece) / 2.0, cell_);
    const std::array<Side, 2> sides = {Side{sample.point, -sample.outward, fills},
                                       Side{outer, sample.outward, !fills}};
    const double thick = kLeastThickness * cell_;
    const auto all_hold_at = [&](double depth) {
      return Holds(sides[0], depth) && Holds(sides[1], depth);
    };
    if (!all_hold_at(kHair)) return false;
    // What is too thin for the children is left to them, if they can be split.
    if (!has_finest_children_ && !all_hold_at(thick / 2)) return false;
    return is_narrow || std::ranges::any_of(sides, [&](const Side& side) {
             return (has_finest_children_ && EndsInAFace(side, kHair, thick / 2)) ||
                    EndsInAFace(side, has_finest_children_ ? kHair : thick / 2, thick);
           });
  }

  // The solid or the air on one side of a surface.
  struct Side {
    glm::dvec3 from;
    glm::dvec3 way;
    bool is_solid;

    glm::dvec3 At(double depth) const { return from + way * depth; }
  };

  bool Holds(const Side& side, double depth) const {
    return IsSolid(side.At(depth)) == side.is_solid;
  }

  // Whether the side, which holds at `near`, has ended by `far` in a face like its first.
  bool EndsInAFace(const Side& side, double near, double far) const {
    if (Holds(side, far)) return false;
    while (far - near > 1) {
      const double middle = (near + far) / 2;
      (Holds(side, middle) ? near : far) = middle;
    }
    if (!side.is_solid) std::swap(near, far);
    const SurfacePoint face = Around(side.At(near)).SurfaceBetween(side.At(near), side.At(far));
    return std::abs(glm::dot(face.normal, side.way)) > kSheetCosine;
  }

  // In the world as it was before any brush.
  bool IsDeep(glm::dvec3 point) const {
    for (int i = 0; i < 6; ++i) {
      glm::dvec3 aside(0);
      aside[i / 2] = (i % 2 == 0 ? 4 : -4) * cell_;
      if (snapshot_.definition().field.At(PositionAt(point + aside)) >= 0) return false;
    }
    return true;
  }

  Region Around(glm::dvec3 point, double reach = 1) const {
    return {snapshot_.definition(), nearby_, Aabb{point, point}.Grown(reach)};
  }
  bool IsSolid(glm::dvec3 point) const { return Around(point, kHair).IsSolid(point); }

  const Snapshot& snapshot_;
  const Candidate& candidate_;
  const double cell_;
  const Aabb box_;  // Where the piece is in the node.
  const bool has_finest_children_;
  const PieceList nearby_;  // All that can matter where it probes.
};

}  // namespace

// Of many pieces, a few stand in for all, by priority sampling (Duffield, Lund and Thorup, 2007).
// The choice does not depend on the order of the pieces, and one more piece seldom changes it.
Sight MeasureSight(const Snapshot& snapshot, const ChunkKey& key) {
  const double size = key.size();
  const double least_width = key.level == 1 ? 0 : kLeastWidth * (1 << key.level) / 2;
  double all_area = 0;
  double all_lines = 0;
  std::vector<Candidate> candidates;
  snapshot.brushes().ForEachIn(key.box(), [&](const PlacedPiece& placed) {
    Outline outline = OutlineOf(placed.piece);
    outline.area = std::ceil(std::min(outline.area, 2 * size * size));  // So that sums are exact.
    all_area += outline.area;
    all_lines = std::max(all_lines, LineSightOf(placed, outline));
    if (outline.width >= least_width && outline.area > 0)
      candidates.push_back({&placed, outline, PriorityOf(placed, outline.area)});
  });
  const std::size_t count = std::min(candidates.size(), kMaxPieces);
  std::ranges::partial_sort(candidates, candidates.begin() + std::min(candidates.size(), count + 1),
                            std::greater(), &Candidate::priority);
  const double least_weight = candidates.size() > count ? candidates[count].priority : 0;

  const double farthest = kFarthestSight * size;
  double area = 0;
  double own = 0;
  for (std::size_t i = 0; i < count && own < farthest; ++i) {
    const Candidate& candidate = candidates[i];
    const Finding finding = Prober(snapshot, key, candidate)
                                .Examine(std::min(kSamplesOfANode / count, kMaxSamplesOfAPiece));
    area += finding.share * std::max(candidate.outline.area, least_weight);
    own =
        std::max({own, kSightOfAPatch * std::sqrt(area),
                  finding.is_in_the_open ? LineSightOf(*candidate.placed, candidate.outline) : 0});
  }
  const double inside = std::max(kSightOfAPatch * std::sqrt(all_area), all_lines);
  return {Quantised(std::min(own, farthest)),
          key.level == 1 ? 0 : Quantised(std::min(inside, farthest / 2))};
}

Sight SightCache::Of(const Snapshot& snapshot, const ChunkKey& key, Revision stamp) {
  if (const std::optional<Sight> known = sights_.Find(key, stamp)) return *known;
  const Sight sight = MeasureSight(snapshot, key);
  sights_.Insert(key, stamp, sight, kBytesOfACachedSight);
  return sight;
}

}  // namespace karst::inline lod
