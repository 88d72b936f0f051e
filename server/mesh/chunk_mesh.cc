#include "server/mesh/chunk_mesh.h"

#include <xxhash.h>

#include <span>

namespace karst::inline mesh {

MeshedChunk::MeshedChunk(ChunkMesh mesh) : mesh_(std::move(mesh)) {
  if (mesh_.empty()) return;
  const std::span vertices(mesh_.vertices);
  const std::span indices(mesh_.indices);
  hash_ = XXH3_64bits_withSeed(indices.data(), indices.size_bytes(),
                               XXH3_64bits(vertices.data(), vertices.size_bytes()));
  hash_ = std::max<std::uint64_t>(hash_, 1);
}

std::size_t MeshedChunk::bytes() const {
  const std::size_t plain =
      std::span(mesh_.vertices).size_bytes() + std::span(mesh_.indices).size_bytes();
  const std::size_t own = sizeof *this + plain + plain / 3 + std::span(mesh_.signs).size_bytes();
  const std::shared_ptr<const ChunkBorders> found = borders();
  if (!found || found->replaced.empty()) return own;
  return own + std::span(found->replaced).size_bytes() + found->pieces.bytes();
}

std::shared_ptr<const ChunkBorders> MeshedChunk::borders() const {
  const std::scoped_lock lock(borders_mutex_);
  return borders_;
}

void MeshedChunk::KeepBorders(std::shared_ptr<const ChunkBorders> borders) const {
  const std::scoped_lock lock(borders_mutex_);
  if (!borders_) borders_ = std::move(borders);
}

const std::string& MeshedChunk::Packed(int format, const std::function<std::string()>& pack) const {
  std::call_once(packed_once_.at(format), [&] { packed_[format] = pack(); });
  is_packed_[format] = true;
  return packed_[format];
}

}  // namespace karst::inline mesh
