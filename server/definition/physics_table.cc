#include "server/definition/physics_table.h"

#include <fmt/format.h>

#include "server/field/space.h"

namespace karst::inline definition {

MotionRules ReadPhysicsTable(const TomlReader& reader, const toml::node& node, double cell_size) {
  if (!node.is_table()) reader.Fail(node, "physics must be a table: [physics]");
  const toml::table& table = *node.as_table();
  std::vector<std::string_view> names = {"gravity_center", "tick_rate"};
  for (const RuleKey& key : RuleKeys()) names.push_back(key.name);
  reader.CheckKeys(table, names);
  if (const toml::node* rate = table.get("tick_rate");
      rate != nullptr && rate->value<double>() != rules::kTickRate)
    reader.Fail(*rate, fmt::format("tick_rate cannot be other than {}", rules::kTickRate));
  if (const double slope = table["max_slope"].value_or(0.0); slope > std::numbers::pi / 2) {
    reader.Fail(*table.get("max_slope"),
                fmt::format("max_slope is in radians: for {} degrees, write {:.3f}", slope,
                            glm::radians(slope)));
  }

  MotionRules r;
  for (const RuleKey& key : RuleKeys()) {
    if (const toml::node* value = table.get(key.name))
      r.*key.member = reader.Number(*value, key.name, key.least, key.most);
  }
  if (const toml::node* center = table.get("gravity_center"))
    r.vertical.center = reader.Point(*center, "gravity_center", kWorldCells * cell_size);

  const auto at_most = [&](std::string_view key, double value, double most, std::string_view why) {
    if (value <= most) return;
    reader.Fail(table.contains(key) ? *table.get(key) : node,
                fmt::format("{} is {}, but can be at most {:g}, {}", key, value, most, why));
  };
  at_most("player_radius", r.player_radius, r.player_height / 2, "half of player_height");
  at_most("step_height", r.step_height, r.player_height, "the player_height");
  // The triangles and colliders that one player needs grow with these.
  const double cell = r.collider_cell = std::ldexp(cell_size, ColliderLevel(cell_size));
  constexpr char kFineCells[] = "unless cell_size is larger";
  at_most("player_radius", r.player_radius, 8 * cell, kFineCells);
  at_most("player_height", r.player_height, 40 * cell, kFineCells);
  at_most("step_height", r.step_height, 10 * cell, kFineCells);
  at_most("max_fall_speed", r.max_fall_speed, 1200 * cell, kFineCells);
  at_most("fly_speed", r.fly_speed, r.most_fly_speed(),
          "unless cell_size is larger or fly_boost smaller");
  constexpr char kLongStrides[] = "unless player_radius is larger";
  at_most("walk_speed", r.walk_speed, r.most_speed_on_foot(), kLongStrides);
  at_most("run_speed", r.run_speed, r.most_speed_on_foot(), kLongStrides);
  return r;
}

}  // namespace karst::inline definition
