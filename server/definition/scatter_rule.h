#pragma once

#include <bitset>
#include <string>
#include <vector>

#include "server/definition/palette.h"
#include "server/field/field.h"

namespace karst::inline definition {

// The topmost ground, or one of the surfaces of the hollows below that.
enum class Habitat { kGround, kFloor, kWall, kCeiling };

// How far a rule's objects keep from those of an earlier one.
struct Clearance {
  int rule;  // An index.
  double distance;
};

// One [[scatter]] table. docs/objects.md explains each key. Lengths are in metres.
struct ScatterRule {
  static constexpr std::size_t kMostRules = 64;
  static constexpr int kNumberBits = 14;

  std::string name;
  std::uint64_t name_hash = 0;
  std::uint32_t number = 0;  // Stands for it in ids. Never 0, and no other rule has it.
  double spacing = 10;
  Field density;
  Interval slope{0, 35};  // In degrees.
  std::bitset<kMaxMaterials + 1> materials;
  Interval size{0.8, 1.2};
  double sight = 0;
  double collider_radius = 0;
  double collider_height = 0;
  bool underwater = false;
  Habitat on = Habitat::kGround;
  Interval depth{0, 0};
  std::vector<Clearance> clear_of;

  // How far to the side of its candidate an object may be sown.
  double stray() const { return on == Habitat::kWall ? spacing : 0; }
};

}  // namespace karst::inline definition
