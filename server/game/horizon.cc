#include "server/game/horizon.h"

#include <fmt/format.h>

#include <numbers>
#include <set>

#include "server/brush/geometry_messages.h"
#include "server/edit/edit_messages.h"

namespace karst::inline game {
namespace {

[[noreturn]] void RefuseToShow(std::string_view what, double sight) {
  throw Refusal(
      reason::kAgainstTheRules,
      fmt::format("permission denied: {} is not within {} m of your player; go nearer, or "
                  "ask for less",
                  what, sight));
}

void Blank(v1::LogEntry& entry) {
  v1::LogEntry blank;
  blank.set_seq(entry.seq());
  blank.set_time_ms(entry.time_ms());
  entry = std::move(blank);
}

}  // namespace

std::optional<Horizon::Ball> Horizon::Limit() const {
  const std::optional<double> sight = book_.RulesFor(caller_).sight;
  if (!sight) return std::nullopt;
  if (const auto feet = book_.players.Of(caller_.NameOr(""))) return Ball{*feet, *sight};
  const Snapshot snapshot = world_.snapshot();
  const std::optional<Metres> spawn = spawn_.At(snapshot);
  return Ball{spawn ? *spawn : GivenSpawn(snapshot), *sight};
}

void Horizon::CheckPoint(Metres point, std::string_view what) const {
  const std::optional<Ball> limit = Limit();
  if (limit && glm::distance(point, limit->center) > limit->radius)
    RefuseToShow(what, limit->radius);
}

void Horizon::CheckBox(const Aabb& cells) const {
  for (int i = 0; i < 8; ++i)
    CheckPoint(cells.Corner(i) * world_.definition().cell_size, "all of the box");
}

// A coarse chunk may start at the player's feet and reach over the whole world.
void Horizon::CheckChunks(std::span<const ChunkSpec> specs) const {
  const std::optional<Ball> limit = Limit();
  if (!limit) return;
  const double cell_size = world_.definition().cell_size;
  for (const ChunkSpec& spec : specs) {
    const ChunkKey& key = spec.key;
    if (key.box().DistanceTo(limit->center / cell_size) * cell_size <= limit->radius &&
        (key.level == 0 || key.size() * cell_size <= 2 * limit->radius))
      continue;
    RefuseToShow(fmt::format("chunk ({}, {}, {}) of level {}", key.index.x, key.index.y,
                             key.index.z, key.level),
                 limit->radius);
  }
}

double Horizon::Shorten(Metres origin, glm::dvec3 direction, double length) const {
  const std::optional<Ball> limit = Limit();
  if (!limit) return length;
  const glm::dvec3 away = origin - limit->center;
  const double room = limit->radius * limit->radius - glm::dot(away, away);
  if (room < 0) RefuseToShow("the ray's origin", limit->radius);
  const double along = glm::dot(away, direction);
  return std::min(length, std::sqrt(along * along + room) - along);
}

// The radius stays the same as the player moves, since a new one costs a whole new layout.
Horizon::Ball Horizon::Fit(Ball view) const {
  const std::optional<Ball> limit = Limit();
  if (!limit) return view;
  view.radius = std::min(view.radius, kShareOfAView * limit->radius);
  const glm::dvec3 away = view.center - limit->center;
  const double room = limit->radius - view.radius;
  if (glm::length(away) > room) view.center = limit->center + glm::normalize(away) * room;
  return view;
}

Metres Horizon::EyeOfSpectator(Metres wanted) const {
  const std::optional<Ball> limit = Limit();
  return limit ? limit->center : wanted;
}

v1::LogPage Horizon::ListLog(const Editor& editor, v1::ListLogRequest request) const {
  const std::optional<Ball> limit = Limit();
  const bool hides = hides_buried();
  if (!limit && !hides) return editor.List(request);
  const std::string own = caller_.NameOr("");
  // Which entries a filter picks would tell whose they are, or where.
  const v1::LogFilter& filter = request.filter();
  CheckFilter(filter);
  if (!filter.has_author() || filter.author() != own) {
    if (filter.has_author() || filter.stroke() != 0 || (hides && filter.has_area())) {
      throw Refusal(reason::kAgainstTheRules,
                    "permission denied: this world keeps others' edits hidden; filter by your own "
                    "name");
    }
    if (filter.has_area())
      CheckBox(CheckedBox(filter.area(), world_.definition().cell_size, "filter.area"));
  }
  v1::LogPage page = editor.List(request);
  std::set<Revision> near;
  if (!hides && !page.entries().empty()) {
    request.set_after_seq(page.entries(0).seq() - 1);
    request.mutable_filter()->set_until_seq(page.entries().rbegin()->seq());
    if (!request.filter().has_area()) {
      const Aabb around =
          Aabb{limit->center, limit->center}.Grown(limit->radius / std::numbers::sqrt3);
      *request.mutable_filter()->mutable_area() = InMetres(around, 1);
    }
    const v1::LogPage in_sight = editor.List(request);
    for (const v1::LogEntry& entry : in_sight.entries()) near.insert(entry.seq());
  }
  for (v1::LogEntry& entry : *page.mutable_entries()) {
    if (entry.author() != own && !near.contains(entry.seq())) Blank(entry);
    // What an undo has amended is mostly the work of others.
    if (entry.has_amendment() && (hides || !near.contains(entry.seq())))
      entry.mutable_amendment()->clear_forms();
    // A dab is a copy of the ground that it smoothed.
    if (hides && entry.brush().has_smoothed())
      entry.mutable_brush()->mutable_smoothed()->clear_materials();
  }
  return page;
}

}  // namespace karst::inline game
