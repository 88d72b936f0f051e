#include "server/tiles/walkable.h"

#include <recastnavigation/Recast.h>

#include <algorithm>
#include <new>

#include "karst/motion/walker.h"
#include "server/base/checkpoint.h"
#include "server/tiles/trial_walker.h"

namespace karst::inline tiles {
namespace {

constexpr int kNone = -1;
// Too steep to stand on, and barely not. Where spans merge, Recast keeps the greatest id.
constexpr unsigned char kSteepArea = 2;
constexpr unsigned char kBareArea = 3;

// A span of Recast's: a piece of ground in one cell, with room above it.
struct Place {
  glm::ivec2 cell;
  int height;                 // In steps.
  std::array<int, 4> links;   // To its neighbours, by Recast's directions.
  unsigned char area;         // As it was rasterised.
  bool is_at_a_drop = false;  // Of more than any step.
  bool is_at_a_lip = false;   // Of more than a slope makes.
  bool is_doubtful = false;
  bool is_walked_to = false;       // Its middle is no place to stand.
  std::optional<glm::dvec3> feet;  // Once a walker has got there.
};

class GroundJudge {
 public:
  GroundJudge(const rcHeightfield& solid, rcCompactHeightfield& open, const MotionRules& rules,
              std::span<const Obstacle> obstacles)
      : open_(open),
        rules_(rules),
        gentle_(
            static_cast<int>(2 * open.cs * std::tan(kShareOfSlope * rules.max_slope) / open.ch)),
        walker_(rules, obstacles),
        places_(open.spanCount) {
    for (int z = 0; z < open.height; ++z) {
      for (int x = 0; x < open.width; ++x) {
        const rcCompactCell& column = open.cells[x + z * open.width];
        for (int i = column.index; i < column.index + column.count; ++i) Describe(solid, {x, z}, i);
      }
    }
  }

  void KeepOpenGround(rcContext& context) {
    for (int i = 0; i < std::ssize(places_); ++i) {
      const Place& place = places_[i];
      if (place.area != kOpenArea || place.is_at_a_drop || place.is_at_a_lip)
        open_.areas[i] = RC_NULL_AREA;
    }
    if (!rcErodeWalkableArea(&context, TileScale::kCellsOfARadius, open_)) throw std::bad_alloc();
  }

  std::vector<glm::vec3> AddTightGround(bool is_edited) {
    const std::vector<int> doubtful = FindDoubtful(is_edited);
    for (const int i : doubtful) {
      if (!places_[i].feet && Stand(i)) Spread(i);
    }
    std::vector<glm::vec3> footholds;
    for (const int i : doubtful) {
      if (!places_[i].feet || !HasSoundLinks(i)) continue;
      open_.areas[i] = kTightArea;
      footholds.emplace_back(*places_[i].feet);
    }
    return footholds;
  }

  // Recast's outlines lose small regions, and its own search for islands takes too many for one.
  void Tidy() {
    ForEachSmallPatch([&](int i) { return IsOpen(i); },
                      [&](int i) { open_.areas[i] = kTightArea; });
    ForEachSmallPatch([&](int i) { return open_.areas[i] != RC_NULL_AREA; },
                      [&](int i) { open_.areas[i] = RC_NULL_AREA; });
  }

 private:
  // Visits the places of each patch that is small, and does not go on into the next tile.
  void ForEachSmallPatch(const auto& belongs, const auto& visit) const {
    constexpr std::size_t kLeastCells = 64;
    const auto is_outside = [&](int i) {
      return places_[i].cell !=
             glm::clamp(places_[i].cell, TileScale::kBorder, open_.width - 1 - TileScale::kBorder);
    };
    std::vector<bool> is_seen(places_.size());
    for (int seed = 0; seed < std::ssize(places_); ++seed) {
      if (is_seen[seed] || !belongs(seed)) continue;
      is_seen[seed] = true;
      std::vector<int> patch = {seed};
      for (std::size_t i = 0; i < patch.size(); ++i) {
        for (const int next : places_[patch[i]].links) {
          if (next == kNone || is_seen[next] || !belongs(next)) continue;
          is_seen[next] = true;
          patch.push_back(next);
        }
      }
      if (patch.size() < kLeastCells && std::ranges::none_of(patch, is_outside))
        std::ranges::for_each(patch, visit);
    }
  }

  void Describe(const rcHeightfield& solid, glm::ivec2 cell, int index) {
    const rcCompactSpan& span = open_.spans[index];
    Place& place =
        places_[index] = {cell, span.y, {kNone, kNone, kNone, kNone}, open_.areas[index]};
    int lowest = span.y;
    int highest = span.y;
    for (int way = 0; way < 4; ++way) {
      const glm::ivec2 next = cell + glm::ivec2(rcGetDirOffsetX(way), rcGetDirOffsetY(way));
      if (next != glm::clamp(next, 0, open_.width - 1)) continue;
      const int column = next.x + next.y * open_.width;
      if (const int link = rcGetCon(span, way); link != RC_NOT_CONNECTED) {
        const int height = open_.spans[place.links[way] = open_.cells[column].index + link].y;
        place.is_at_a_lip |= std::abs(height - span.y) > gentle_;
        lowest = std::min(lowest, height);
        highest = std::max(highest, height);
        continue;
      }
      const rcSpan* wall = solid.spans[column];
      while (wall != nullptr && static_cast<int>(wall->smax) < span.y - gentle_) wall = wall->next;
      place.is_at_a_drop |=
          wall == nullptr || static_cast<int>(wall->smin) > span.y + open_.walkableHeight;
    }
    place.is_at_a_lip |= highest - lowest > gentle_ + 2;
  }

  bool IsOpen(int index) const { return open_.areas[index] == kOpenArea; }

  bool MayBeTight(int index) const {
    const Place& place = places_[index];
    const int margin = TileScale::kBorder - 2;
    return !IsOpen(index) && place.area != RC_NULL_AREA && !place.is_at_a_drop &&
           place.cell == glm::clamp(place.cell, margin, open_.width - 1 - margin);
  }

  // The first place that way, within two radii, that is gentle if `index` is not, or the reverse.
  // One that is off the ground counts as not gentle, and is given as `index`.
  int NextChange(int index, int way, bool is_diagonal) const {
    const auto is_gentle = [&](int i) {
      return places_[i].area == kOpenArea && !places_[i].is_at_a_lip;
    };
    const int most_steps = (is_diagonal ? 3 : 2) * TileScale::kCellsOfARadius + 1;
    for (int at = index, steps = 0; steps < most_steps; ++steps) {
      at = places_[at].links[(way + (is_diagonal ? steps % 2 : 0)) % 4];
      if (at == kNone) return is_gentle(index) ? index : kNone;
      if (IsOpen(at) && is_gentle(index)) break;
      if (is_gentle(index) ? !is_gentle(at) : places_[at].area == kOpenArea) return at;
    }
    return kNone;
  }

  // To one side along each axis, as a tread or a ledge is.
  bool IsLevel(int index) const {
    const auto is_level_towards = [&](int way) {
      const int next = places_[index].links[way];
      const int beyond = next == kNone ? kNone : places_[next].links[way];
      return beyond != kNone && std::abs(places_[beyond].height - places_[index].height) <= 1;
    };
    return (is_level_towards(0) || is_level_towards(2)) &&
           (is_level_towards(1) || is_level_towards(3));
  }

  // A narrow strip of gentle ground, or a short steep stretch between two. A rough hillside is full
  // of those, so where nothing is built, some of it must be level.
  bool LooksTight(int index, bool is_edited) const {
    for (int line = 0; line < 4; ++line) {
      const int one = NextChange(index, line % 2, line >= 2);
      const int other = NextChange(index, line % 2 + 2, line >= 2);
      if (one != kNone && other != kNone &&
          std::abs(places_[one].height - places_[other].height) <= open_.walkableClimb + gentle_ &&
          (is_edited || IsLevel(index) || IsLevel(one) || IsLevel(other)))
        return true;
    }
    return false;
  }

  // With somewhere to stand on both sides of it, as far as a walker looks for one.
  bool IsAmidFloor(int index) const {
    const auto finds_floor = [&](int way) {
      int at = index;
      for (int steps = 0; at != kNone && steps <= kFarthestLook * TileScale::kCellsOfARadius;
           ++steps, at = places_[at].links[way]) {
        if (places_[at].area >= kBareArea) return true;
      }
      return false;
    };
    return places_[index].area != kOpenArea &&
           ((finds_floor(0) && finds_floor(2)) || (finds_floor(1) && finds_floor(3)));
  }

  // Those, and all from them to the open ground. Built stairs can mesh as one bare slope.
  std::vector<int> FindDoubtful(bool is_edited) {
    std::vector<int> found;
    for (int i = 0; i < std::ssize(places_); ++i) {
      if (MayBeTight(i) && (LooksTight(i, is_edited) || (is_edited && IsAmidFloor(i))))
        found.push_back(i);
    }
    for (const int i : found) places_[i].is_doubtful = true;
    for (std::size_t ring = 0, first = 0; ring < 2 * TileScale::kCellsOfARadius; ++ring) {
      for (const std::size_t end = found.size(); first < end; ++first) {
        for (const int next : places_[found[first]].links) {
          if (next == kNone || places_[next].is_doubtful || !MayBeTight(next) ||
              places_[next].area != kOpenArea)
            continue;
          places_[next].is_doubtful = true;
          found.push_back(next);
        }
      }
    }
    return found;
  }

  glm::dvec3 MiddleOf(int index) const {
    const Place& place = places_[index];
    return {open_.bmin[0] + (place.cell.x + 0.5) * open_.cs,
            open_.bmin[1] + (place.height - 0.5) * open_.ch,
            open_.bmin[2] + (place.cell.y + 0.5) * open_.cs};
  }

  // A narrow way may pass between the middles of cells.
  bool Stand(int index) {
    Place& place = places_[index];
    if (place.area < kBareArea) return false;
    for (const double aside : {0.0, -1.0 / 3, 1.0 / 3}) {
      if (!place.feet)
        place.feet = walker_.StandAt(MiddleOf(index) + glm::dvec3(1, 0, 1) * (aside * open_.cs));
    }
    return place.feet.has_value();
  }

  // Walks on from cell to cell. A cell is reached if the feet get within one of its middle.
  void Spread(int start) {
    for (std::vector<int> queue = {start}; !queue.empty();) {
      Checkpoint();
      const Place& from = places_[queue.back()];
      queue.pop_back();
      for (const int next : from.links) {
        if (next == kNone || !places_[next].is_doubtful || places_[next].feet) continue;
        const glm::dvec3 middle = MiddleOf(next);
        std::optional<glm::dvec3> feet = walker_.StandAt(middle);
        const bool must_walk = !feet;
        if (must_walk) feet = walker_.WalkTowards(*from.feet, middle);
        if (!feet || glm::length(Level(*feet - middle)) > open_.cs) continue;
        places_[next].feet = feet;
        places_[next].is_walked_to = must_walk;
        queue.push_back(next);
      }
    }
  }

  // Recast joins all neighbours that are kept. So a place is kept only if each way between it and
  // those kept so far can be walked, and the way up is the harder one.
  bool HasSoundLinks(int index) {
    Checkpoint();
    return std::ranges::all_of(places_[index].links, [&](int next) {
      if (next == kNone || open_.areas[next] == RC_NULL_AREA) return true;
      if (!places_[next].feet && !Stand(next)) return false;
      const auto [low, high] = std::ranges::minmax({*places_[index].feet, *places_[next].feet}, {},
                                                   [](glm::dvec3 feet) { return feet.y; });
      const double easy = places_[index].is_walked_to || places_[next].is_walked_to
                              ? open_.cs * std::tan(rules_.max_slope / 2)
                              : rules_.step_height;
      if (high.y - low.y <= easy && glm::length(Level(low - high)) < 2 * open_.cs) return true;
      const std::optional<glm::dvec3> reached = walker_.WalkTowards(low, high);
      return reached && glm::length(Level(*reached - high)) < open_.cs / 4 &&
             reached->y > high.y - open_.cs;
    });
  }

  rcCompactHeightfield& open_;
  const MotionRules& rules_;
  const int gentle_;  // The most steps that a slope rises from cell to cell, with rounding.
  TrialWalker walker_;
  std::vector<Place> places_;
};

}  // namespace

unsigned char AreaOf(glm::vec3 normal, const MotionRules& rules) {
  const double slope = std::atan2(std::hypot(normal.x, normal.z), normal.y);
  if (normal.y < 0) return RC_NULL_AREA;
  if (normal.y == 0 || slope > rules.max_slope) return kSteepArea;
  return slope < kShareOfSlope * rules.max_slope ? kOpenArea : kBareArea;
}

std::vector<glm::vec3> KeepWalkable(rcContext& context, const rcHeightfield& solid,
                                    rcCompactHeightfield& open, const MotionRules& rules,
                                    std::span<const Obstacle> obstacles, bool is_edited) {
  GroundJudge judge(solid, open, rules, obstacles);
  judge.KeepOpenGround(context);
  std::vector<glm::vec3> footholds = judge.AddTightGround(is_edited);
  judge.Tidy();
  return footholds;
}

}  // namespace karst::inline tiles
