// Sorts objects into runs that can each be culled, and drawn with one call.
#pragma once

#include <map>
#include <vector>

#include "client/viewer/scenery/model_mesh.h"
#include "karst/codec/objects.h"

namespace karst::viewer {

// One object, as object_place.glsl reads it.
struct ObjectTexels {
  glm::vec4 place;
  glm::vec4 rotation;
  glm::vec4 traits;
};

// By an object's name or an entity's kind.
using ModelMeshes = std::map<std::string, ModelMesh>;

struct ObjectBatch {
  Model model;
  const ModelMesh* own = nullptr;  // The world's, which is drawn in place of that.
  int ring = 0;
  ModelShape shape{};
  int first = 0;  // An index into ObjectBatches::objects.
  int count = 0;
  glm::dvec3 min{0};  // Round the models, in metres from the anchor.
  glm::dvec3 max{0};
};

// What the lists are made for.
struct ObjectView {
  glm::dvec3 eye{0};             // It becomes the anchor.
  glm::dquat frame{1, 0, 0, 0};  // Turns +Y to the up there.
  double radius = 0;
  double share = 0;  // View.objects.
};

struct ObjectBatches {
  static constexpr double kMostStray = 6;  // They serve an eye within so many metres of the anchor.

  std::vector<ObjectTexels> objects;
  std::vector<ObjectBatch> batches;  // The nearest first.
};

ObjectBatches BatchObjects(const std::map<std::uint64_t, ObjectPatch>& patches,
                           const ModelMeshes& models, const ObjectView& view);

}  // namespace karst::viewer
