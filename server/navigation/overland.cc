#include "server/navigation/overland.h"

#include <numbers>

#include "server/tiles/ends.h"

namespace karst::inline navigation {
namespace {

const Path kCannotTell{v1::PATH_RESULT_UNSPECIFIED};

// Above 1, a search heads for its goal, and looks at far less ground for a slightly longer way.
constexpr float kWeightOfTheRest = 1.3;
// What has been built is likely to be meant for walking on, and nature's ledges are not.
constexpr std::array<float, 3> kCostOfGoing = {1, 1.5, 8};
// A way in the open is taken if it is no dearer than this, over one that would need tiles.
constexpr float kToleratedDetour = 1.25;

constexpr std::array<glm::ivec2, 8> kWays = {
    {{1, 0}, {0, 1}, {-1, 0}, {0, -1}, {1, 1}, {-1, 1}, {-1, -1}, {1, -1}}};

}  // namespace

Overland::Overland(const Snapshot& snapshot, Forest& forest, const std::array<Metres, 2>& ends,
                   double most_square_metres)
    : snapshot_(snapshot),
      rules_(snapshot.definition().physics),
      most_square_metres_(most_square_metres),
      floors_(snapshot, forest),
      ends_(ends) {}

std::size_t Overland::bytes() const {
  std::size_t sum = floors_.bytes();
  for (const Front& front : fronts_)
    sum +=
        front.marks.capacity() * sizeof(Front::Mark) + 2 * front.leads.size() * sizeof(Front::Lead);
  return sum;
}

std::optional<Path> Overland::Step() {
  constexpr std::size_t kFloorsOfAStep = 2048;
  if (spots_.empty()) return FindEnds();
  // Most ways are found before the other end has had a turn.
  const double head_start = 4 * glm::distance(ends_[0], ends_[1]) / floors_.cell();
  const int side = fronts_[0].steps > fronts_[1].steps + head_start ? 1 : 0;
  Front& front = fronts_[side];
  for (std::size_t left = kFloorsOfAStep; left > 0; --left, ++front.steps) {
    if (!floors_.is_whole()) return kCannotTell;
    if (front.leads.empty()) return most_cost_ ? kCannotTell : Path{v1::PATH_RESULT_NO_WAY};
    if (floors_.square_metres() > most_square_metres_)
      return most_cost_ ? kCannotTell : Path{v1::PATH_RESULT_LIMIT};
    const Front::Lead lead = front.leads.top();
    front.leads.pop();
    if (lead.node.id == spots_[1 - side].id) return Arrive(side, lead.cost);
    if (lead.cost == front.marks[lead.node.id].cost) Leave(side, lead);
  }
  return std::nullopt;
}

std::optional<Path> Overland::FindEnds() {
  const double cell = floors_.cell();
  const glm::dvec3 reach = SnappingOf(rules_) / cell;
  for (Metres& end : ends_) {
    std::vector<Node> near;
    const glm::ivec3 first(glm::ceil(end / cell - reach));
    const glm::ivec3 last(glm::floor(end / cell + reach));
    for (int z = std::min(first.z, last.z); z <= std::max(first.z, last.z); ++z) {
      for (int x = std::min(first.x, last.x); x <= std::max(first.x, last.x); ++x)
        floors_.ForEachNear({x, z}, end.y / cell, reach.y,
                            [&](const Node& node) { near.push_back(node); });
    }
    if (!floors_.is_whole() || reach.x < 1) return kCannotTell;
    std::ranges::stable_sort(near, {}, [&](const Node& node) {
      return std::pair(node.going == Going::kNarrow, glm::distance(floors_.PlaceOf(node), end));
    });
    const auto is_in_reach = WayFrom(snapshot_, end);
    const auto spot = std::ranges::find_if(near, [&](const Node& node) {
      return node.going == Going::kBuilt || is_in_reach(floors_.PlaceOf(node));
    });
    if (spot == near.end())
      return Path{spots_.empty() ? v1::PATH_RESULT_NO_START : v1::PATH_RESULT_NO_GOAL};
    if (spot->going != Going::kOpen) return kCannotTell;
    spots_.push_back(*spot);
    const Metres place = floors_.PlaceOf(*spot);
    end = IsStraightWay(place, {end.x, place.y, end.z}) && glm::distance(place, end) < 4 * cell
              ? Metres(end.x, place.y, end.z)
              : place;
  }
  Begin();
  return std::nullopt;
}

void Overland::Begin() {
  for (int side = 0; side < 2; ++side) {
    fronts_[side] = {};
    Reach(side, spots_[side], 1, spots_[side].id);
  }
}

void Overland::Reach(int side, const Node& node, float cost, std::uint32_t from) {
  Front& front = fronts_[side];
  if (node.id >= front.marks.size()) front.marks.resize(floors_.size());
  if (cost >= front.marks[node.id].cost) return;
  const Node& goal = spots_[1 - side];
  const float rest =
      glm::length(glm::vec3(glm::vec2(goal.column - node.column), goal.height - node.height));
  if (most_cost_ && cost + rest > *most_cost_) return;
  front.marks[node.id] = {cost, from};
  front.leads.push({cost + kWeightOfTheRest * rest, cost, node});
}

void Overland::Leave(int side, const Front::Lead& lead) {
  const Node& from = lead.node;
  fronts_[side].marks[from.id].cost = 0;
  const double gentle = std::tan(rules_.max_slope);
  const double highest = 1.5 * gentle + rules_.stair_height() / floors_.cell();
  for (const glm::ivec2 way : kWays) {
    const float run = way.x * way.y == 0 ? 1 : std::numbers::sqrt2_v<float>;
    floors_.ForEachNear(from.column + way, from.height, highest, [&](const Node& to) {
      const auto rise = static_cast<float>(to.height - from.height);
      const Going going = std::max(from.going, to.going);
      if (going == Going::kOpen ? std::abs(rise) > gentle * run : most_cost_.has_value()) return;
      Reach(side, to,
            lead.cost + kCostOfGoing[static_cast<int>(going)] * std::sqrt(run * run + rise * rise),
            from.id);
    });
  }
}

std::optional<Path> Overland::Arrive(int side, float cost) {
  std::vector<Metres> points = {ends_[1 - side]};
  for (std::uint32_t id = spots_[1 - side].id;; id = fronts_[side].marks[id].from) {
    const Node node = floors_.At(id);
    if (node.going != Going::kOpen) {
      most_cost_ = kToleratedDetour * cost;
      Begin();
      return std::nullopt;
    }
    points.push_back(floors_.PlaceOf(node));
    if (id == spots_[side].id) break;
  }
  points.push_back(ends_[side]);
  if (side == 0) std::ranges::reverse(points);
  return Path{v1::PATH_RESULT_FOUND, Straightened(points)};
}

std::optional<FloorMap::Node> Overland::OpenFloorAt(glm::ivec2 column, double height) {
  std::optional<Node> found;
  floors_.ForEachNear(column, height, 2 * std::tan(rules_.max_slope), [&](const Node& node) {
    if (node.going == Going::kOpen &&
        (!found || std::abs(node.height - height) < std::abs(found->height - height)))
      found = node;
  });
  return found;
}

// Whether the columns round the point have open floors near `height`, which then follows them.
bool Overland::IsInTheOpen(Metres point, double& height) {
  const glm::dvec2 at = glm::dvec2(point.x, point.z) / floors_.cell();
  const glm::ivec2 first(glm::floor(at));
  const glm::ivec2 span = glm::ivec2(glm::ceil(at)) - first;
  double sum = 0;
  for (int i = 0; i < 4; ++i) {
    const std::optional<Node> floor = OpenFloorAt(first + span * glm::ivec2(i % 2, i / 2), height);
    if (!floor) return false;
    sum += floor->height;
  }
  height = sum / 4;
  return true;
}

bool Overland::IsStraightWay(Metres from, Metres to) {
  const double cell = floors_.cell();
  const double steps = std::max(std::ceil(2 * glm::length(Level(to - from)) / cell), 1.0);
  double height = from.y / cell;
  for (int i = 1; i <= steps; ++i) {
    const Metres point = glm::mix(from, to, i / steps);
    // A client that draws the path, or glides along it, stays near the ground too.
    if (!IsInTheOpen(point, height) ||
        std::abs(height * cell - point.y) > rules_.player_height / 4 + cell)
      return false;
  }
  return true;
}

std::vector<Metres> Overland::Straightened(const std::vector<Metres>& points) {
  constexpr std::size_t kLongestLeg = 128;
  std::vector<Metres> corners = {points.front()};
  for (std::size_t at = 0; at + 1 < points.size();) {
    std::size_t leg = std::min(kLongestLeg, points.size() - 1 - at);
    while (leg > 1 && !IsStraightWay(points[at], points[at + leg])) leg -= 1 + leg / 4;
    at += std::max<std::size_t>(leg, 1);
    if (points[at] != corners.back()) corners.push_back(points[at]);
  }
  return corners;
}

}  // namespace karst::inline navigation
