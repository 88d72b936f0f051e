#include <fmt/format.h>

#include <glm/glm.hpp>
#include <map>

#include "client/cli/commands.h"
#include "client/cli/formats/mesh_file.h"
#include "client/cli/json.h"
#include "client/cli/progress_bar.h"
#include "karst/watcher.h"

namespace karst::cli {
namespace {

std::vector<v1::Encoding> EncodingsNamed(const std::string& name) {
  if (name.empty()) return {};
  std::vector<std::string> known;
  for (int value = 1; value <= v1::Encoding_MAX; ++value) {
    std::string& short_name = known.emplace_back(v1::Encoding_Name(value).substr(9));
    std::ranges::transform(short_name, short_name.begin(), tolower);
    if (name == short_name) return {static_cast<v1::Encoding>(value)};
  }
  if (name == "default") return {v1::ENCODING_MESHOPT};
  throw std::invalid_argument(
      fmt::format("unknown encoding \"{}\"; the encodings are {}", name, fmt::join(known, ", ")));
}

v1::GetChunksRequest KeysOfBox(const std::array<double, 6>& box, unsigned lod,
                               const v1::WorldInfo& info) {
  constexpr double kMaxChunks = 262'144;
  if (lod > info.max_level()) {
    throw std::invalid_argument(
        fmt::format("--lod is {}; the coarsest is {}", lod, info.max_level()));
  }
  const glm::dvec3 min(box[0], box[1], box[2]);
  const glm::dvec3 max(box[3], box[4], box[5]);
  if (glm::any(glm::greaterThan(min, max))) {
    throw std::invalid_argument("--box must give its least corner first");
  }
  // A chunk that only touches the box's far side does not overlap it.
  const double size = std::ldexp(info.cell_size() * info.chunk_cells(), static_cast<int>(lod));
  const glm::dvec3 low = glm::floor(min / size + 1e-9);
  const glm::dvec3 counts = glm::max(glm::ceil(max / size - 1e-9) - low, 1.0);
  if (const double total = counts.x * counts.y * counts.z; total > kMaxChunks) {
    throw std::invalid_argument(fmt::format(
        "--box holds {:g} chunks; the limit is {}: choose a smaller box or a higher --lod", total,
        kMaxChunks));
  }
  if (glm::length(low) > 1e9) throw std::invalid_argument("--box is outside the world");

  v1::GetChunksRequest request;
  const glm::ivec3 n(counts);
  for (int i = 0; i < n.x * n.y * n.z; ++i) {
    v1::ChunkKey& key = *request.add_keys();
    key.set_level(lod);
    key.set_x(static_cast<int>(low.x) + i % n.x);
    key.set_y(static_cast<int>(low.y) + i / n.x % n.y);
    key.set_z(static_cast<int>(low.z) + i / n.x / n.y);
  }
  return request;
}

bool WantsObjects(const ExportArguments& arguments, const v1::WorldInfo& world,
                  const MeshFile& file) {
  return file.holds_objects() && !arguments.no_objects && !world.object_kinds().empty();
}

void FetchBox(const Client& client, const ExportArguments& arguments, const v1::WorldInfo& world,
              MeshFile& file) {
  v1::GetChunksRequest request = KeysOfBox(*arguments.box, arguments.lod, world);
  for (const v1::Encoding encoding : EncodingsNamed(arguments.encoding)) {
    request.add_encodings(encoding);
  }
  const ProgressBar bar;
  client.GetChunks(request, [&](std::vector<TerrainChunk> chunks, std::size_t done) {
    for (TerrainChunk& chunk : chunks) file.Add(std::move(chunk));
    bar.Show(static_cast<double>(done) / request.keys_size(),
             fmt::format("{} of {} chunks", done, request.keys_size()));
  });
  if (!WantsObjects(arguments, world, file)) return;
  const auto& box = *arguments.box;
  client.ListObjects({box[0], box[1], box[2]}, {box[3], box[4], box[5]},
                     [&](const v1::Object& object) {
                       file.AddObject(object.name(), Place(object, GravityOf(world)));
                     });
}

// Returns the bytes received.
std::uint64_t FetchView(const Client& client, const ExportArguments& arguments,
                        const v1::WorldInfo& world, MeshFile& file) {
  v1::View view;
  *view.mutable_eye() = ToVec3(ToGlm(*arguments.eye));
  view.set_radius(arguments.radius);
  view.set_detail(arguments.detail);
  view.set_max_triangles(arguments.max_triangles);
  view.set_objects(WantsObjects(arguments, world, file) ? 1 : 0);
  Watcher watcher(
      client, view,
      {.encodings = EncodingsNamed(arguments.encoding), .cache_folder = arguments.cache});

  const ProgressBar bar;
  std::map<v1::ChunkKey, TerrainChunk, KeyLess> shown;
  std::map<std::uint64_t, ObjectPatch> patches;
  unsigned coarsest = 1;
  for (bool settled = false; !settled;) {
    std::optional<Swap> swap = watcher.Poll(std::chrono::seconds(1));
    if (!swap) continue;
    settled = swap->settled;
    for (const v1::ChunkKey& key : swap->remove) shown.erase(key);
    for (TerrainChunk& chunk : swap->add) std::swap(shown[chunk.key], chunk);
    for (const std::uint64_t id : swap->remove_patches) patches.erase(id);
    for (ObjectPatch& patch : swap->add_patches) std::swap(patches[patch.id], patch);
    if (shown.empty()) continue;
    // Detail comes a level at a time, and each level is about as much work as the last.
    coarsest = std::max(coarsest, shown.rbegin()->first.level());
    bar.Show(1 - static_cast<double>(shown.begin()->first.level()) / coarsest,
             fmt::format("{} chunks", shown.size()));
  }
  for (auto& [key, chunk] : shown) file.Add(std::move(chunk));
  for (const auto& [id, patch] : patches) {
    for (const PlacedObject& object : patch.objects) {
      if (glm::distance(object.position, ToGlm(*arguments.eye)) <=
          std::min(patch.sight, view.radius()))
        file.AddObject(patch.kind.name(), object);
    }
  }
  return watcher.bytes_received();
}

}  // namespace

void Export(const Client& client, const ExportArguments& arguments) {
  if (!arguments.box && !arguments.eye) throw std::invalid_argument("export needs --box or --eye");
  const v1::WorldInfo world = client.GetInfo();
  MeshFile file(arguments.out, world);
  Json summary;
  if (arguments.box) {
    FetchBox(client, arguments, world, file);
  } else {
    summary["bytesReceived"] = FetchView(client, arguments, world, file);
  }
  const MeshFile::Counts counts = file.Finish();
  summary["chunks"] = counts.chunks;
  summary["vertices"] = counts.vertices;
  summary["triangles"] = counts.triangles;
  if (WantsObjects(arguments, world, file)) summary["objects"] = counts.objects;
  PrintLine(summary);
}

}  // namespace karst::cli
