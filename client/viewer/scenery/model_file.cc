#include "client/viewer/scenery/model_file.h"

#include <assimp/GltfMaterial.h>
#include <assimp/postprocess.h>
#include <assimp/scene.h>
#include <meshoptimizer.h>

#include <assimp/Importer.hpp>
#include <glm/gtc/type_ptr.hpp>
#include <map>
#include <span>
#include <stdexcept>

namespace karst::viewer {
namespace {

constexpr double kErrorInRadians = 0.001;   // About a pixel.
constexpr double kMostErrorOfAPart = 0.15;  // Of its size.
constexpr std::size_t kFewIndices = 3 * 32;

// A forest has thousands of each model, so the farther rings get simplified ones.
void Thin(ModelPart& part) {
  const std::vector<std::uint32_t>& all = part.indices[0];
  const float* positions = &part.vertices[0].position.x;
  const float size = meshopt_simplifyScale(positions, part.vertices.size(), sizeof(ModelVertex));
  for (int ring = 1; ring < kRings; ++ring) {
    std::vector<std::uint32_t> fewer(all.size());
    const double error = kErrorInRadians * std::ldexp(kFirstRing, ring - 1) / size;
    fewer.resize(meshopt_simplifySloppy(
        fewer.data(), all.data(), all.size(), positions, part.vertices.size(), sizeof(ModelVertex),
        0, static_cast<float>(std::min(error, kMostErrorOfAPart)), nullptr));
    const std::vector<std::uint32_t>& nearer = part.indices[ring - 1];
    const bool helps =
        nearer.size() > kFewIndices && !fewer.empty() && fewer.size() < nearer.size();
    part.indices[ring] = helps ? fewer : nearer;
  }
}

class ModelReader {
 public:
  explicit ModelReader(const aiScene& scene) : scene_(scene), parts_(scene.mNumMaterials) {}

  std::vector<ModelPart> Read(double scale) && {
    AddNode(*scene_.mRootNode, glm::mat4(glm::mat3(static_cast<float>(scale))));
    for (unsigned i = 0; i < scene_.mNumMaterials; ++i) {
      if (parts_[i].indices[0].empty()) continue;
      Dress(parts_[i], *scene_.mMaterials[i]);
      Thin(parts_[i]);
    }
    std::erase_if(parts_, [](const ModelPart& part) { return part.indices[0].empty(); });
    if (parts_.empty()) throw std::invalid_argument("it has no triangles");
    return std::move(parts_);
  }

 private:
  void AddNode(const aiNode& node, const glm::mat4& of_parent) {
    const glm::mat4 place = of_parent * glm::transpose(glm::make_mat4(&node.mTransformation.a1));
    for (const unsigned mesh : std::span(node.mMeshes, node.mNumMeshes))
      AddMesh(*scene_.mMeshes[mesh], place);
    for (const aiNode* child : std::span(node.mChildren, node.mNumChildren)) AddNode(*child, place);
  }

  void AddMesh(const aiMesh& mesh, const glm::mat4& place) {
    ModelPart& part = parts_[mesh.mMaterialIndex];
    const bool is_mirrored = glm::determinant(place) < 0;
    for (const aiFace& face : std::span(mesh.mFaces, mesh.mNumFaces)) {
      for (int k = 0; k < 3 && face.mNumIndices == 3; ++k)
        part.indices[0].push_back(part.vertices.size() + face.mIndices[is_mirrored ? 2 - k : k]);
    }
    const glm::mat3 for_normals = glm::transpose(glm::inverse(glm::mat3(place)));
    for (unsigned i = 0; i < mesh.mNumVertices; ++i) {
      part.vertices.push_back(
          {place * glm::vec4(glm::make_vec3(&mesh.mVertices[i].x), 1),
           mesh.HasNormals() ? glm::normalize(for_normals * glm::make_vec3(&mesh.mNormals[i].x))
                             : glm::vec3(0),
           mesh.HasVertexColors(0) ? glm::make_vec4(&mesh.mColors[0][i].r) : glm::vec4(1),
           mesh.HasTextureCoords(0) ? glm::make_vec2(&mesh.mTextureCoords[0][i].x) : glm::vec2(0)});
    }
  }

  void Dress(ModelPart& part, const aiMaterial& material) {
    aiColor4D factor(1, 1, 1, 1);
    material.Get(AI_MATKEY_BASE_COLOR, factor);
    for (ModelVertex& vertex : part.vertices) vertex.color *= glm::make_vec4(&factor.r);
    material.Get(AI_MATKEY_TWOSIDED, part.is_two_sided);
    aiString mode("OPAQUE");
    material.Get(AI_MATKEY_GLTF_ALPHAMODE, mode);
    if (mode != aiString("OPAQUE")) material.Get(AI_MATKEY_GLTF_ALPHACUTOFF, part.least_alpha);
    aiString name;
    material.GetTexture(aiTextureType_BASE_COLOR, 0, &name);
    part.texture = ImageOf(name.length > 0 ? scene_.GetEmbeddedTexture(name.C_Str()) : nullptr);
  }

  // An embedded file's size is given as its width.
  std::shared_ptr<const Image> ImageOf(const aiTexture* file) {
    std::shared_ptr<const Image>& image = images_[file];
    if (image) return image;
    if (file == nullptr) return image = std::make_shared<Image>();
    return image = std::make_shared<Image>(
               DecodeImage({reinterpret_cast<const char*>(file->pcData), file->mWidth}));
  }

  const aiScene& scene_;
  std::vector<ModelPart> parts_;  // One for each material.
  std::map<const aiTexture*, std::shared_ptr<const Image>> images_;
};

}  // namespace

std::vector<ModelPart> ReadModel(const std::string& glb, double scale) {
  Assimp::Importer importer;
  const aiScene* scene = importer.ReadFileFromMemory(
      glb.data(), glb.size(),
      aiProcess_ValidateDataStructure | aiProcess_Triangulate | aiProcess_FlipUVs, "glb");
  if (scene == nullptr) throw std::invalid_argument(importer.GetErrorString());
  return ModelReader(*scene).Read(scale);
}

}  // namespace karst::viewer
