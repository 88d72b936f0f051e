#include "client/viewer/globe.h"

#include <algorithm>
#include <iterator>

namespace karst::viewer {
namespace {

constexpr double kUsualDetail = 2;
constexpr double kMostDetail = 6;
constexpr double kChunksPerRadius =
    1.5;                                 // Times the detail: some 200 chunks of ground at detail 2.
constexpr double kHighestGround = 1.25;  // Radii from the centre.

}  // namespace

std::vector<TerrainChunk> FetchGlobe(const Client& client, const v1::WorldInfo& world,
                                     const Planet& planet, double detail) {
  detail = detail == 0 ? kUsualDetail : std::clamp(detail, 1.0, kMostDetail);
  const double finest_edge = world.chunk_cells() * world.cell_size();
  const double wanted_edge = planet.radius / (kChunksPerRadius * detail);
  const int level =
      std::clamp<int>(std::lround(std::log2(wanted_edge / finest_edge)), 0, world.max_level());
  const double edge = std::ldexp(finest_edge, level);
  const glm::ivec3 low = glm::floor((planet.center - kHighestGround * planet.radius) / edge);
  const glm::ivec3 high = glm::floor((planet.center + kHighestGround * planet.radius) / edge);

  v1::GetChunksRequest request;
  const glm::ivec3 count = high - low + 1;
  for (int i = 0; i < count.x * count.y * count.z; ++i) {
    v1::ChunkKey& key = *request.add_keys();
    key.set_level(level);
    key.set_x(low.x + i % count.x);
    key.set_y(low.y + i / count.x % count.y);
    key.set_z(low.z + i / count.x / count.y);
  }
  std::vector<TerrainChunk> globe;
  client.GetChunks(request, [&](std::vector<TerrainChunk> chunks, std::size_t) {
    std::ranges::move(chunks, std::back_inserter(globe));
  });
  return globe;
}

}  // namespace karst::viewer
