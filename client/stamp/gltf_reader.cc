#include <assimp/postprocess.h>
#include <assimp/scene.h>

#include <assimp/Importer.hpp>
#include <glm/gtc/quaternion.hpp>
#include <glm/gtc/type_ptr.hpp>
#include <nlohmann/json.hpp>
#include <numeric>

#include "client/stamp/gltf_file.h"
#include "client/stamp/mesh_readers.h"

namespace karst {
namespace {

constexpr std::size_t kMostTriangles = 20'000'000;

// Number `i` of those in the lists, each of which may be empty.
glm::dmat4 Placing(const std::vector<double>& moves, const std::vector<double>& turns,
                   const std::vector<double>& scales, std::size_t i = 0) {
  glm::dmat4 matrix(1);
  if (turns.size() >= 4 * i + 4) {
    const double* q = &turns[4 * i];
    matrix = glm::mat4_cast(glm::normalize(glm::dquat(q[3], q[0], q[1], q[2])));
  }
  if (scales.size() >= 3 * i + 3) matrix = glm::scale(matrix, glm::make_vec3(&scales[3 * i]));
  if (moves.size() >= 3 * i + 3) matrix[3] = glm::dvec4(glm::make_vec3(&moves[3 * i]), 1);
  return matrix;
}

class GltfScene {
 public:
  explicit GltfScene(const GltfFile& file) : file_(file), places_(model_.nodes.size()) {
    std::vector<int> parents(model_.nodes.size(), -1);
    for (int i = 0; i < std::ssize(model_.nodes); ++i) {
      for (const int child : model_.nodes[i].children) parents.at(child) = i;
    }
    for (int i = 0; i < std::ssize(model_.nodes); ++i) {
      int root = i;
      places_[i] = OwnPlace(model_.nodes[i]);
      for (std::size_t depth = 0; parents[root] >= 0; ++depth) {
        if (depth == parents.size()) throw std::invalid_argument("a node is its own ancestor");
        places_[i] = OwnPlace(model_.nodes[root = parents[root]]) * places_[i];
      }
      if (model_.nodes[i].mesh >= 0 && IsShown(root)) shown_.push_back(i);
    }
  }

  Triangles Flatten() const {
    Triangles triangles;
    for (const int index : shown_) {
      const tinygltf::Node& node = model_.nodes[index];
      const tinygltf::Mesh& mesh = model_.meshes.at(node.mesh);
      for (const tinygltf::Primitive& primitive : mesh.primitives) {
        const Triangles own = TrianglesOf(primitive, PointsOf(primitive, node, mesh));
        // A skin's joints place it, and not its node.
        for (const glm::dmat4& place :
             Instances(node, node.skin < 0 ? places_[index] : glm::dmat4(1)))
          AddPlaced(own, place, triangles);
      }
    }
    return triangles;
  }

 private:
  static glm::dmat4 OwnPlace(const tinygltf::Node& node) {
    return node.matrix.size() == 16 ? glm::make_mat4(node.matrix.data())
                                    : Placing(node.translation, node.rotation, node.scale);
  }

  static void AddPlaced(const Triangles& own, const glm::dmat4& place, Triangles& triangles) {
    if (triangles.size() + own.size() > kMostTriangles)
      throw std::invalid_argument("it has more than 20 million triangles");
    for (auto corners : own) {
      for (glm::dvec3& corner : corners) corner = place * glm::dvec4(corner, 1);
      if (glm::determinant(place) < 0) std::swap(corners[1], corners[2]);
      triangles.push_back(corners);
    }
  }

  bool IsShown(int root) const {
    return model_.scenes.empty() ||
           std::ranges::count(model_.scenes.at(std::max(model_.defaultScene, 0)).nodes, root) > 0;
  }

  std::vector<glm::dmat4> Instances(const tinygltf::Node& node, const glm::dmat4& place) const {
    const auto how = node.extensions.find("EXT_mesh_gpu_instancing");
    if (how == node.extensions.end() || !how->second.Has("attributes")) return {place};
    const auto numbers = [&](const char* name, int width) {
      const tinygltf::Value& all = how->second.Get("attributes");
      return all.Has(name) ? file_.Numbers(all.Get(name).GetNumberAsInt(), width)
                           : std::vector<double>();
    };
    const std::vector<double> moves = numbers("TRANSLATION", 3);
    const std::vector<double> turns = numbers("ROTATION", 4);
    const std::vector<double> scales = numbers("SCALE", 3);
    std::vector<glm::dmat4> places(
        std::max({moves.size() / 3, turns.size() / 4, scales.size() / 3}));
    for (std::size_t i = 0; i < places.size(); ++i)
      places[i] = place * Placing(moves, turns, scales, i);
    return places;
  }

  std::vector<glm::dvec3> PointsOf(const tinygltf::Primitive& primitive, const tinygltf::Node& node,
                                   const tinygltf::Mesh& mesh) const {
    std::vector<double> numbers = file_.Attribute(primitive, "POSITION", 3);
    const std::vector<double>& weights = node.weights.empty() ? mesh.weights : node.weights;
    for (std::size_t i = 0; i < std::min(weights.size(), primitive.targets.size()); ++i) {
      if (weights[i] == 0 || !primitive.targets[i].contains("POSITION")) continue;
      const std::vector<double> shifts = file_.Numbers(primitive.targets[i].at("POSITION"), 3);
      for (std::size_t k = 0; k < numbers.size(); ++k) numbers[k] += weights[i] * shifts.at(k);
    }
    std::vector<glm::dvec3> points(numbers.size() / 3);
    for (std::size_t i = 0; i < points.size(); ++i) points[i] = glm::make_vec3(&numbers[3 * i]);
    if (node.skin >= 0) Pose(primitive, model_.skins.at(node.skin), points);
    return points;
  }

  void Pose(const tinygltf::Primitive& primitive, const tinygltf::Skin& skin,
            std::vector<glm::dvec3>& points) const {
    std::vector<glm::dmat4> joints;
    for (const int joint : skin.joints) joints.push_back(places_.at(joint));
    if (skin.inverseBindMatrices >= 0) {
      const std::vector<double> binds = file_.Numbers(skin.inverseBindMatrices, 16);
      for (std::size_t i = 0; i < joints.size(); ++i)
        joints[i] *= glm::make_mat4(&binds.at(16 * i));
    }
    const std::vector<double> which = file_.Attribute(primitive, "JOINTS_0", 4);
    const std::vector<double> weights = file_.Attribute(primitive, "WEIGHTS_0", 4);
    for (std::size_t i = 0; i < points.size() && !weights.empty(); ++i) {
      glm::dvec4 sum(0);
      for (std::size_t k = 4 * i; k < 4 * i + 4; ++k)
        sum += weights.at(k) * (joints.at(std::llround(which.at(k))) * glm::dvec4(points[i], 1));
      points[i] = sum / sum.w;
    }
  }

  Triangles TrianglesOf(const tinygltf::Primitive& primitive,
                        const std::vector<glm::dvec3>& points) const {
    Triangles triangles;
    if (primitive.mode < TINYGLTF_MODE_TRIANGLES || points.empty()) return triangles;
    std::vector<double> indices = file_.Indices(primitive);
    if (indices.empty()) {
      indices.resize(points.size());
      std::iota(indices.begin(), indices.end(), 0);
    }
    const auto at = [&](std::size_t i) { return points.at(std::llround(indices[i])); };
    for (std::size_t i = 2; i < indices.size(); ++i) {
      if (primitive.mode == TINYGLTF_MODE_TRIANGLE_FAN) {
        triangles.push_back({at(0), at(i - 1), at(i)});
      } else if (primitive.mode == TINYGLTF_MODE_TRIANGLE_STRIP) {
        triangles.push_back({at(i - 2 + i % 2), at(i - 1 - i % 2), at(i)});
      } else if (i % 3 == 2) {
        triangles.push_back({at(i - 2), at(i - 1), at(i)});
      }
    }
    return triangles;
  }

  const GltfFile& file_;
  const tinygltf::Model& model_ = file_.model();
  std::vector<glm::dmat4> places_;  // Of each node, in the scene.
  std::vector<int> shown_;
};

Triangles ReadFirstVersion(const std::string& path) {
  Assimp::Importer importer;
  const aiScene* scene =
      importer.ReadFile(path, aiProcess_ValidateDataStructure | aiProcess_Triangulate |
                                  aiProcess_PreTransformVertices);
  if (scene == nullptr) throw std::invalid_argument(importer.GetErrorString());
  Triangles triangles;
  for (const aiMesh* mesh : std::span(scene->mMeshes, scene->mNumMeshes)) {
    for (const aiFace& face : std::span(mesh->mFaces, mesh->mNumFaces)) {
      if (face.mNumIndices != 3) continue;
      auto& corners = triangles.emplace_back();
      for (int i = 0; i < 3; ++i) corners[i] = glm::make_vec3(&mesh->mVertices[face.mIndices[i]].x);
    }
  }
  return triangles;
}

}  // namespace

Triangles ReadGltf(const std::string& bytes, const std::string& path) try {
  if (GltfFile::IsFirstVersion(bytes)) return ReadFirstVersion(path);
  return GltfScene(GltfFile(bytes, path)).Flatten();
} catch (const std::out_of_range&) {
  throw std::invalid_argument("one of its indices leads nowhere");
} catch (const nlohmann::json::exception& error) {
  throw std::invalid_argument(error.what());
}

}  // namespace karst
