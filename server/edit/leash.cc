#include "server/edit/leash.h"

#include <fmt/format.h>

#include <algorithm>

namespace karst::inline edit {
namespace {

// A part of a shape: all within `radius` of a box.
struct Lump {
  double DistanceTo(Metres point) const {
    const glm::dvec3 local = glm::conjugate(rotation) * (point - center);
    return glm::length(glm::max(glm::abs(local) - half, 0.0)) - radius;
  }

  Metres center;
  double radius = 0;
  Metres half{0};
  glm::dquat rotation{1, 0, 0, 0};
};

// Every lump must be within reach, or a line that starts at a player's feet could go anywhere.
struct Outline {
  std::vector<Lump> lumps;
  double size;  // The greatest radius or half extent.
};

Outline OutlineOf(const Sphere& s) { return {{{s.center, s.radius}}, s.radius}; }

Outline OutlineOf(const Box& b) {
  const Metres half = b.half_extents;
  return {{{b.center, 0, half, glm::normalize(b.rotation)}}, std::max({half.x, half.y, half.z})};
}

Outline OutlineOf(const Ellipsoid& e) { return OutlineOf(Box{e.center, e.radii, e.rotation}); }

Outline OutlineOf(const Cylinder& c) {
  return {{{c.start, c.radius}, {c.end, c.radius}},
          std::max(c.radius, glm::distance(c.start, c.end) / 2)};
}

Outline OutlineOf(const Tube& tube) {
  Outline outline{};
  Aabb box{tube.points.at(0), tube.points.at(0)};
  for (const Metres& point : tube.points) {
    outline.lumps.push_back({point, tube.radius});
    box = box.Union({point, point});
  }
  outline.size = glm::length(box.size()) / 2 + (tube.kind == Tube::Kind::kRoad ? 0 : tube.radius);
  outline.size = std::max(outline.size, tube.radius);
  return outline;
}

Outline OutlineOf(const Stamp& s) {
  const Metres half = Metres(s.grid->size() - 1) * (s.grid->spacing() * s.scale / 2);
  const Metres middle = glm::normalize(s.rotation) * (s.grid->origin() * s.scale + half);
  return OutlineOf(Box{s.position + middle, half, s.rotation});
}

Outline OutlineOf(const ObjectEdit& object) { return {{{object.position}}, 0}; }

Outline OutlineOfShape(const Shape& shape) {
  return std::visit([](const auto& each) { return OutlineOf(each); }, shape);
}

[[noreturn]] void Forbid(const std::string& advice) {
  throw Refusal(reason::kAgainstTheRules, "permission denied: " + advice);
}

}  // namespace

Leash::Leash(const Rulebook& book, const Caller& caller, const WorldDefinition& world)
    : world_(world), rules_(book.RulesFor(caller)), feet_(book.players.Of(caller.NameOr(""))) {}

void Leash::CheckReach(const Shape& shape) const {
  // Even the refusal of an edit tells something of its place, so none goes beyond sight.
  if (!rules_.reach && !rules_.sight) return;
  const double reach = std::min(rules_.reach.value_or(HUGE_VAL), rules_.sight.value_or(HUGE_VAL));
  if (!feet_) Forbid("you must be playing to edit this world; join it first");
  const Metres rise = world_.physics.vertical.UpAt(*feet_) * world_.physics.player_height;
  for (const Lump& lump : OutlineOfShape(shape).lumps) {
    const double along = glm::dot(lump.center - *feet_, rise) / glm::dot(rise, rise);
    const double distance = lump.DistanceTo(*feet_ + rise * std::clamp(along, 0.0, 1.0));
    if (!(distance <= reach))
      Forbid(
          fmt::format("that is {:.1f} m away, and your reach is {} m; go nearer", distance, reach));
  }
}

void Leash::CheckBrush(const Brush& brush) const {
  CheckReach(brush.shape);
  if (rules_.max_size) {
    const double size =
        std::max({OutlineOfShape(brush.shape).size, brush.blend, brush.levelling.reach});
    if (!(size <= *rules_.max_size * (1 + 1e-9))) {
      Forbid(
          fmt::format("the brush's size is {:.3g} m, and your max_size is {} m; use a smaller one",
                      size, *rules_.max_size));
    }
  }
  if (brush.material != 0) return CheckMaterial(brush.material);
  // The world's own material would put its ore back.
  if (rules_.may_place && (brush.op == BrushOp::kAdd || brush.op == BrushOp::kPaint) &&
      !std::holds_alternative<Stamp>(brush.shape))
    Forbid("the brush must name its material; " + Placeable());
}

void Leash::CheckFelling(const std::function<Metres()>& find) const {
  if (!rules_.reach && !rules_.sight) return void(find());
  if (!Guarded([&] { CheckReach(ObjectEdit{find()}); }).ok())
    Forbid("no such object is standing within your reach; go nearer");
}

void Leash::Confine(Levelling& levelling) const {
  const double most = rules_.max_size.value_or(HUGE_VAL);
  levelling.reach = std::min(levelling.reach, most);
  for (Bank& bank : levelling.banks) bank.reach = std::min(bank.reach, most);
}

// A turned box with a blend needs 5.5 times its size.
double Leash::max_span() const {
  return 6 * rules_.max_size.value_or(HUGE_VAL) / world_.cell_size + 16;
}

void Leash::CheckSpan(const Aabb& cells) const {
  const glm::dvec3 size = cells.size();
  if (std::max({size.x, size.y, size.z}) <= max_span()) return;
  Forbid(
      fmt::format("with its banks, the brush goes far beyond your max_size of {} m; give it "
                  "steeper ones",
                  rules_.max_size.value_or(0)));
}

bool Leash::MustMeasure(const Brush& brush, bool is_first) const {
  const bool has_one_material =
      brush.op == BrushOp::kSubtract || brush.op == BrushOp::kObject ||
      (brush.material != 0 && (brush.op == BrushOp::kAdd || brush.op == BrushOp::kPaint));
  if (!rules_.may_place || has_one_material) return false;
  if (rules_.hide_buried && !is_first)
    Forbid(
        "here a stamp, dab, levelling or restore must be the first of its batch; send it by "
        "itself");
  return true;
}

void Leash::CheckPlaced(const Volumes& placed) const {
  for (const auto& [material, cubic_metres] : placed) CheckMaterial(material);
}

void Leash::CheckMaterial(unsigned material) const {
  if (!rules_.may_place || std::ranges::count(*rules_.may_place, material) > 0) return;
  Forbid(fmt::format("that would place {}; {}", world_.palette.at(material - 1).name, Placeable()));
}

std::string Leash::Placeable() const {
  std::vector<std::string_view> names;
  for (const unsigned id : *rules_.may_place) names.push_back(world_.palette.at(id - 1).name);
  return names.empty() ? "you may place nothing"
                       : fmt::format("you may place only {}", fmt::join(names, ", "));
}

void Leash::CheckAge(double seconds) const {
  if (!rules_.undo_seconds) return;
  if (*rules_.undo_seconds == 0) Forbid("this world has no undo; dig or build it again instead");
  if (seconds <= *rules_.undo_seconds) return;
  Forbid(
      fmt::format("undo and redo last {} s, and that was {:.0f} s ago; dig or build it again "
                  "instead",
                  *rules_.undo_seconds, std::ceil(seconds)));
}

}  // namespace karst::inline edit
