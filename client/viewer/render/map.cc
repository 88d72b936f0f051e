#include "client/viewer/render/map.h"

#include <glm/gtc/matrix_transform.hpp>

#include "client/viewer/gl/palette_texture.h"
#include "embedded/map.frag.h"
#include "embedded/terrain.vert.h"

namespace karst::viewer {
namespace {

constexpr double kDefaultDetail = 5;

// The next of 1, 2, 5, 10, 20 and so on.
double RoundUp(double value) {
  const double decade = std::pow(10, std::floor(std::log10(value)));
  const double digit = value / decade;
  return decade * (digit <= 1 ? 1 : digit <= 2 ? 2 : digit <= 5 ? 5 : 10);
}

}  // namespace

Map::Map(const std::array<double, 4>& area, const Client& client, const v1::WorldInfo& world)
    : world_(world),
      half_((area[2] - area[0]) / 2, (area[3] - area[1]) / 2),
      center_(area[0] + half_.x, world.spawn().y(), area[1] + half_.y) {
  if (half_.x <= 0 || half_.y <= 0)
    throw std::invalid_argument("--map must give its least corner first, and have some area");
  const double above = std::max(Reach(), 20'000 * world.cell_size());
  const v1::RaycastResponse ground =
      client.Raycast(center_ + glm::dvec3(0, above, 0), {0, -1, 0}, 2 * above);
  if (ground.distance() > 0) center_.y = ground.point().y();
}

// A small map of steep ground must still reach its top and its foot.
double Map::Reach() const { return std::max(2 * glm::length(half_), 1000 * world_.cell_size()); }

v1::View Map::View(double detail) const {
  v1::View view;
  *view.mutable_eye() = ToVec3(center_ + glm::dvec3(0, 0.5 * glm::length(half_), 0));
  view.set_radius(Reach());
  view.set_detail(detail == 0 ? kDefaultDetail : detail);
  return view;
}

glm::ivec2 Map::Fit(glm::ivec2 most) const {
  return glm::max(glm::round(half_ * std::min(most.x / half_.x, most.y / half_.y)), 1.0);
}

void Map::Draw(const TerrainMeshes& terrain, const Canvas& canvas) const {
  const Program program(embedded::kTerrainVert, embedded::kMapFrag);
  const PaletteTexture palette(world_);
  glBindFramebuffer(GL_FRAMEBUFFER, canvas.id());
  glViewport(0, 0, canvas.size().x, canvas.size().y);
  glClearColor(0.09F, 0.11F, 0.16F, 1);
  glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
  glEnable(GL_DEPTH_TEST);
  glEnable(GL_CULL_FACE);
  program.Use();
  program.Set("u_height", center_.y);
  program.Set("u_interval", RoundUp(std::max(half_.x, half_.y) / 200));
  program.Set("u_has_sea", static_cast<int>(world_.has_sea_level()));
  program.Set("u_sea_level", world_.sea_level());
  const glm::vec3 to_center = ToGlm(world_.gravity_center()) - center_;
  glUniform4f(program.Location("u_center"), to_center.x, to_center.y, to_center.z,
              world_.has_gravity_center() ? 1 : 0);
  palette.Bind(program);
  terrain.Draw(program, center_,
               glm::ortho(-half_.x, half_.x, -half_.y, half_.y, -2 * Reach(), 2 * Reach()) *
                   glm::lookAt(glm::dvec3(0), {0, -1, 0}, {0, 0, -1}));
  CheckGl();
}

}  // namespace karst::viewer
