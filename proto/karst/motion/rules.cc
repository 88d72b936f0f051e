#include "karst/motion/rules.h"

#include "karst/v1/simulation.pb.h"

namespace karst {
namespace {

constexpr RuleKey kKeys[] = {
    {"player_radius", &MotionRules::player_radius, 0.05, 50},
    {"player_height", &MotionRules::player_height, 0.1, 200},
    {"walk_speed", &MotionRules::walk_speed, 0.01, 100},
    {"run_speed", &MotionRules::run_speed, 0.01, 100},
    {"fly_speed", &MotionRules::fly_speed, 0.01, 1000},
    {"fly_boost", &MotionRules::fly_boost, 1, 100},
    {"jump_speed", &MotionRules::jump_speed, 0, 100},
    {"gravity", &MotionRules::gravity, 0, 1000},
    {"ground_acceleration", &MotionRules::ground_acceleration, 0.01, 1e5},
    {"air_acceleration", &MotionRules::air_acceleration, 0, 1e5},
    {"fly_acceleration", &MotionRules::fly_acceleration, 0.01, 1e5},
    {"step_height", &MotionRules::step_height, 0, 100},
    {"max_slope", &MotionRules::max_slope, 0.1, 1.4},
    {"max_fall_speed", &MotionRules::max_fall_speed, 0.1, 1000},
    {"interest_radius", &MotionRules::interest_radius, 1, 1e5},
};

const google::protobuf::FieldDescriptor* FieldOf(const RuleKey& key) {
  return v1::Rules::descriptor()->FindFieldByName(std::string(key.name));
}

}  // namespace

std::span<const RuleKey> RuleKeys() { return kKeys; }

v1::Rules ToProto(const MotionRules& rules) {
  v1::Rules message;
  message.set_tick_rate(rules::kTickRate);
  for (const RuleKey& key : kKeys)
    v1::Rules::GetReflection()->SetDouble(&message, FieldOf(key), rules.*key.member);
  message.set_collider_cell(rules.collider_cell);
  if (rules.sea_level) message.set_sea_level(*rules.sea_level);
  if (const auto center = rules.vertical.center) {
    message.mutable_gravity_center()->set_x(center->x);
    message.mutable_gravity_center()->set_y(center->y);
    message.mutable_gravity_center()->set_z(center->z);
  }
  return message;
}

MotionRules FromProto(const v1::Rules& message) {
  MotionRules rules{.collider_cell = message.collider_cell(), .vertical = GravityOf(message)};
  if (message.has_sea_level()) rules.sea_level = message.sea_level();
  for (const RuleKey& key : kKeys) {
    const double value = v1::Rules::GetReflection()->GetDouble(message, FieldOf(key));
    if (value >= key.least) rules.*key.member = value;
  }
  return rules;
}

int ColliderLevel(double cell_size) {
  constexpr double kLeastCell = 0.1;
  return std::max(0, static_cast<int>(std::ceil(std::log2(kLeastCell / cell_size))));
}

}  // namespace karst
