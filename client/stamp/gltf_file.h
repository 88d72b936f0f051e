#pragma once

#include <tiny_gltf.h>

#include <cstdint>
#include <glm/glm.hpp>
#include <span>

namespace karst {

// A glTF 2 file, and the numbers in its buffers, whether those are quantised, sparse or compressed.
// Its calls throw std::invalid_argument, or std::out_of_range for an index that leads nowhere.
class GltfFile {
 public:
  // Whether it is of glTF 1, which is another format.
  static bool IsFirstVersion(const std::string& bytes);

  GltfFile(const std::string& bytes, const std::string& path);

  const tinygltf::Model& model() const { return model_; }

  // With `width` for each element.
  std::vector<double> Numbers(int accessor, int width) const;

  // The same for an attribute of a primitive. Empty if it lacks that.
  std::vector<double> Attribute(const tinygltf::Primitive& primitive, const std::string& name,
                                int width) const;

  // Empty if it has none.
  std::vector<double> Indices(const tinygltf::Primitive& primitive) const;

 private:
  void Inflate(tinygltf::BufferView& view);
  std::span<const unsigned char> BytesOf(int buffer, std::size_t offset, std::size_t size) const;
  std::span<const unsigned char> BytesOf(int view) const;
  std::vector<double> Run(int view, std::size_t offset, std::size_t count, int type,
                          int width) const;

  tinygltf::Model model_;
};

}  // namespace karst
