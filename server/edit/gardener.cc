#include "server/edit/gardener.h"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "karst/text/suggestion.h"
#include "server/brush/geometry_messages.h"

namespace karst::inline edit {

int Gardener::RuleNamed(const std::string& name) const {
  std::vector<std::string_view> names;
  for (const ScatterRule& rule : terrain_.definition().scatter) names.push_back(rule.name);
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return static_cast<int>(found - names.begin());
  throw std::invalid_argument(fmt::format("the world has no scatter rule named \"{:.64}\"{}", name,
                                          Suggestion(name.substr(0, 64), names)));
}

void Gardener::Plant(v1::Object& object) {
  constexpr double kRootsOfReach = 4;
  // A patch is sent whole, each time that it changes.
  constexpr std::size_t kMostOfAPatch = 4096;
  const WorldDefinition& world = terrain_.definition();
  const int rule = RuleNamed(object.name());
  const Interval sizes = world.scatter[rule].size;
  const double size = object.size() == 0 ? (sizes.lo + sizes.hi) / 2 : object.size();
  if (!sizes.Contains(size))
    throw std::invalid_argument(
        fmt::format("object.size must be from {} to {}, not {}", sizes.lo, sizes.hi, size));
  const Metres wanted = CheckedPoint(object.position(), world.cell_size, "object.position");
  const double reach = kRootsOfReach * RootCells(world);
  const Aabb around = RootsAt(wanted, world).Grown(reach);
  if (!std::isfinite(object.turn())) throw std::invalid_argument("object.turn must be finite");
  const double turn = std::remainder(object.turn(), 2 * std::numbers::pi);
  const std::optional<Ground> ground =
      GroundNear(terrain_.RegionOf(around), {0, wanted, turn, size, rule}, reach);
  if (!ground) {
    throw std::invalid_argument(fmt::format(
        "there is no ground within {} m above or below object.position", reach * world.cell_size));
  }
  const Metres foot = Rounded(ground->point, world);
  const std::optional<PatchKey> key = forest_.chart().PatchAt(rule, kTierOfPlanted, foot);
  if (!key)
    throw std::invalid_argument("object.position is beyond where this world can have objects");
  const std::size_t there = forest_.Get(terrain_.snapshot(), *key)->sites.size();
  if (there + planted_[IdOf(*key, world)]++ >= kMostOfAPatch) {
    throw std::length_error(
        fmt::format("{} objects named {} have been planted in this {} m square; undo some first",
                    kMostOfAPatch, object.name(), SideOf(world.scatter[rule], kTierOfPlanted)));
  }
  object = ToProto({0, foot, turn, size, rule}, world);
}

std::optional<Object> Gardener::Find(std::uint64_t id) {
  const WorldDefinition& world = terrain_.definition();
  std::optional<PatchKey> key = PatchOfId(id, world);
  if (const v1::Brush planting =
          Object{id}.is_planted() && id != 0 ? read_entry_(id).brush() : v1::Brush();
      planting.op() == v1::OP_PLANT) {
    key = forest_.chart().PatchAt(RuleNamed(planting.object().name()), kTierOfPlanted,
                                  FromProto(planting.object().position()));
  }
  if (!key) return std::nullopt;
  const PatchPtr patch = forest_.Get(terrain_.snapshot(), *key);
  const auto found = std::ranges::find(patch->objects, id, &Object::id);
  return found != patch->objects.end() ? std::optional(*found) : std::nullopt;
}

void Gardener::Fell(v1::Object& object) {
  const std::optional<Object> found = Find(object.id());
  if (!found || !felled_.insert(object.id()).second)
    throw std::invalid_argument(fmt::format("no object with the id {} is standing", object.id()));
  terrain_.NoteRead(RootsAt(found->position, terrain_.definition()));
  object = ToProto(*found, terrain_.definition());
}

}  // namespace karst::inline edit
