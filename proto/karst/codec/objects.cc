#include "karst/codec/objects.h"

#include <numbers>

#include "karst/codec/mesh.h"
#include "karst/motion/gravity.h"

namespace karst {

double TurnOfLook(std::uint8_t look) { return (look >> 4) * std::numbers::pi / 8; }

double SizeOfLook(std::uint8_t look, double min_size, double max_size) {
  return min_size + (max_size - min_size) * (look & 15) / 15;
}

PlacedObject Place(const v1::Object& object, const Gravity& gravity) {
  const glm::dvec3 foot(object.position().x(), object.position().y(), object.position().z());
  return {object.id(), foot,
          gravity.FrameAt(foot) * glm::angleAxis(object.turn(), glm::dvec3(0, 1, 0)),
          object.size()};
}

ObjectPatch DecodePatch(const v1::ObjectPatch& patch, const v1::ObjectCatalog& catalog) {
  const std::size_t count = patch.slots().size();
  if (std::cmp_greater_equal(patch.kind(), catalog.kinds_size()) || patch.looks().size() != count ||
      std::cmp_not_equal(patch.places_size(), 3 * count))
    throw DecodeError("a patch of objects is of no known kind, or its lists differ in length");
  ObjectPatch decoded{patch.id(), catalog.kinds(static_cast<int>(patch.kind())), patch.sight()};
  decoded.objects.reserve(count + patch.planted_size());
  const Gravity gravity = GravityOf(catalog);
  glm::dvec3 steps(0);
  v1::Object object;
  for (std::size_t i = 0; i < count; ++i) {
    for (int axis = 0; axis < 3; ++axis)
      steps[axis] += static_cast<double>(patch.places(static_cast<int>(3 * i) + axis));
    object.set_id(patch.id() + static_cast<std::uint8_t>(patch.slots()[i]));
    object.mutable_position()->set_x(steps.x * catalog.step());
    object.mutable_position()->set_y(steps.y * catalog.step());
    object.mutable_position()->set_z(steps.z * catalog.step());
    object.set_turn(TurnOfLook(patch.looks()[i]));
    object.set_size(SizeOfLook(patch.looks()[i], decoded.kind.min_size(), decoded.kind.max_size()));
    decoded.objects.push_back(Place(object, gravity));
  }
  for (const v1::Object& planted : patch.planted())
    decoded.objects.push_back(Place(planted, gravity));
  return decoded;
}

}  // namespace karst
