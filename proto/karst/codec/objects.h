// Objects as clients get them, and their reading from the wire.
#pragma once

#include <cstdint>
#include <glm/gtc/quaternion.hpp>
#include <vector>

#include "karst/motion/gravity.h"
#include "karst/v1/terrain.pb.h"

namespace karst {

// Its model goes through `size`, `rotation` and `position`, in that order.
struct PlacedObject {
  std::uint64_t id = 0;
  glm::dvec3 position{0};
  glm::dquat rotation{1, 0, 0, 0};
  double size = 1;

  bool operator==(const PlacedObject&) const = default;
};

// As v1::ObjectPatch describes it.
struct ObjectPatch {
  std::uint64_t id = 0;
  v1::ObjectKind kind;
  double sight = 0;
  std::vector<PlacedObject> objects;
};

// What the two halves of a byte of ObjectPatch.looks stand for.
double TurnOfLook(std::uint8_t look);
double SizeOfLook(std::uint8_t look, double min_size, double max_size);

// Safe on any messages: throws DecodeError.
ObjectPatch DecodePatch(const v1::ObjectPatch& patch, const v1::ObjectCatalog& catalog);

PlacedObject Place(const v1::Object& object, const Gravity& gravity);

}  // namespace karst
