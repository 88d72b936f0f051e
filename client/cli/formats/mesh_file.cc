#include "client/cli/formats/mesh_file.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <utility>

namespace karst::cli {
namespace {

auto WriterFor(const std::string& path) {
  std::string extension = std::filesystem::path(path).extension();
  std::ranges::transform(extension, extension.begin(), [](unsigned char c) { return tolower(c); });
  if (extension == ".ply") return StartPly;
  if (extension == ".obj") return StartObj;
  if (extension == ".glb") return StartGlb;
  throw std::invalid_argument(
      fmt::format("cannot tell the format of {}: its name must end in .ply, .obj or .glb", path));
}

}  // namespace

MeshFile::MeshFile(std::string path, v1::WorldInfo world)
    : path_(std::move(path)),
      draft_path_(fmt::format("{}.{}.part", path_, getpid())),
      world_(std::move(world)),
      start_(WriterFor(path_)),
      file_(std::fopen(draft_path_.c_str(), "wb"), std::fclose) {
  if (!file_) Fail();
  format_ = start_(file_.get(), world_);
}

MeshFile::~MeshFile() { std::remove(draft_path_.c_str()); }

void MeshFile::Add(TerrainChunk chunk) {
  counts_.chunks += 1;
  counts_.vertices += chunk.mesh.vertices.size();
  counts_.triangles += chunk.mesh.indices.size() / 3;
  waiting_.push_back(std::move(chunk));
  if (waiting_.size() == kChunksOfAJob) Flush();
}

void MeshFile::AddObject(const std::string& name, const PlacedObject& object) {
  ++counts_.objects;
  format_->AddObject(name, object);
}

void MeshFile::Flush() {
  format_->Add(std::exchange(waiting_, {}));
  if (std::ferror(file_.get()) != 0) Fail();
}

MeshFile::Counts MeshFile::Finish() {
  Flush();
  format_->Finish();
  if (std::ferror(file_.get()) != 0 || std::fclose(file_.release()) != 0 ||
      std::rename(draft_path_.c_str(), path_.c_str()) != 0) {
    Fail();
  }
  return counts_;
}

void MeshFile::Fail() const {
  throw std::runtime_error(
      fmt::format("cannot write {}: {}", path_, std::generic_category().message(errno)));
}

}  // namespace karst::cli
