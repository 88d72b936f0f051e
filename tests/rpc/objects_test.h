// What the tests of objects on the ground and in caves share.
#pragma once

#include <fmt/format.h>

#include <deque>
#include <nlohmann/json.hpp>
#include <numbers>

#include "karst/codec/objects.h"
#include "karst/text/text.h"
#include "tests/support/calls/greedy.h"
#include "tests/support/calls/shown.h"
#include "tests/support/calls/test_server.h"
#include "tests/support/expect.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {

inline constexpr char kSponge[] = "max(y, min(-4 - y, 30 * (perlin3(24, 2) - 0.52)))";
inline constexpr char kSpongyBall[] =
    "max(length(x, y, z) - 90, min(86 - length(x, y, z), 30 * (perlin3(24, 2) - 0.52)))";

using Objects = std::map<std::uint64_t, glm::dvec3>;

inline Objects Listed(const Client& client, glm::dvec3 center, double reach,
                      const std::string& name = "") {
  Objects objects;
  client.ListObjects(center - reach, center + reach, [&](const v1::Object& object) {
    if (!name.empty() && object.name() != name) return;
    EXPECT_TRUE(objects.emplace(object.id(), ToGlm(object.position())).second) << "listed twice";
  });
  return objects;
}

// Those that a client draws from `eye`.
inline Objects Drawn(const Shown& shown, glm::dvec3 eye, double radius) {
  Objects objects;
  for (const auto& [id, patch] : shown.patches()) {
    for (const PlacedObject& object : patch.objects) {
      if (glm::distance(object.position, eye) > std::min(patch.sight, radius)) continue;
      EXPECT_TRUE(objects.emplace(object.id, object.position).second) << "in two patches";
    }
  }
  return objects;
}

inline Objects Within(Objects objects, glm::dvec3 center, double distance) {
  std::erase_if(objects,
                [&](const auto& each) { return glm::distance(each.second, center) > distance; });
  return objects;
}

inline v1::View WithObjects(glm::dvec3 eye, double radius) {
  v1::View view = MakeView(eye, radius);
  view.set_objects(1);
  return view;
}

inline bool IsOnTheGround(const Client& client, glm::dvec3 foot, glm::dvec3 up = {0, 1, 0}) {
  const v1::RaycastResponse ray = client.Raycast(foot + up * 0.1, -up, 0.2);
  return ray.hit() && ray.distance() > 0;
}

inline v1::Brush Planting(const std::string& name, glm::dvec3 at) {
  v1::Brush brush;
  brush.set_op(v1::OP_PLANT);
  brush.mutable_object()->set_name(name);
  *brush.mutable_object()->mutable_position() = ToVec3(at);
  return brush;
}

inline v1::Brush Felling(std::uint64_t id) {
  v1::Brush brush;
  brush.set_op(v1::OP_FELL);
  brush.mutable_object()->set_id(id);
  return brush;
}

inline void Undo(const Client& client, std::uint64_t seq) {
  v1::UndoRequest request;
  request.set_seq(seq);
  client.Undo(request);
}

}  // namespace karst::test
