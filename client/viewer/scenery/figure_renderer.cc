#include "client/viewer/scenery/figure_renderer.h"

#include <algorithm>
#include <cstddef>
#include <glm/gtc/matrix_transform.hpp>

#include "embedded/figure.frag.h"
#include "embedded/figure.vert.h"

namespace karst::viewer {
namespace {

constexpr int kArc = 5;  // Segments in a quarter of a circle.
constexpr int kColumns = 4 * (kArc + 1);
constexpr int kRows = 2 * (kArc + 1);
constexpr glm::dvec3 kFigureOutline(1, 0.9, 0.2);
constexpr glm::dvec3 kGroundOutline(0.2, 1, 0.9);

struct ShapeVertex {
  glm::vec3 offset;
  glm::vec3 corner;
};

// A sphere cut into octants, each tied to a corner of the core. The vertices along the cuts are
// doubled, so the strips between them stretch into sides. Rows -1 and kRows close the two ends.
ShapeVertex ShapeAt(int row, int column) {
  const auto angle = [](int index) {
    const int segments = index - index / (kArc + 1);
    return glm::half_pi<double>() * segments / kArc;
  };
  const int ring = std::clamp(row, 0, kRows - 1);
  const double down = angle(ring);
  const double round = angle(column % kColumns);
  const int quadrant = column % kColumns / (kArc + 1);
  const int side = row == ring ? 1 : 0;
  return {{std::sin(down) * std::cos(round), std::cos(down), std::sin(down) * std::sin(round)},
          {quadrant % 3 == 0 ? side : -side, ring <= kArc ? 1 : -1, quadrant < 2 ? side : -side}};
}

// Steps of the golden angle keep the hues of neighbouring ids apart.
glm::dvec3 FigureColor(std::uint64_t id) {
  const glm::dvec3 wave =
      0.5 + 0.5 * glm::cos(2.4 * static_cast<double>(id) + glm::dvec3(0, 2.1, 4.2));
  return 0.03 + 0.5 * wave * wave;
}

}  // namespace

FigureRenderer::FigureRenderer(std::string_view macros)
    : program_(embedded::kFigureVert, embedded::kFigureFrag, macros) {
  std::vector<ShapeVertex> vertices;
  for (int row = -1; row < kRows; ++row) {
    for (int column = 0; column < kColumns; ++column) {
      for (const int corner : {0, 1, 2, 2, 1, 3}) {
        vertices.push_back(ShapeAt(row + corner / 2, column + corner % 2));
      }
    }
  }
  shape_vertices_ = vertices.size();
  glBindVertexArray(shape_layout_.id());
  glBindBuffer(GL_ARRAY_BUFFER, shape_.id());
  glBufferData(GL_ARRAY_BUFFER, vertices.size() * sizeof(ShapeVertex), vertices.data(),
               GL_STATIC_DRAW);
  SetFloatAttribute(0, 3, GL_FLOAT, sizeof(ShapeVertex), offsetof(ShapeVertex, offset));
  SetFloatAttribute(1, 3, GL_FLOAT, sizeof(ShapeVertex), offsetof(ShapeVertex, corner));

  glBindVertexArray(ground_layout_.id());
  glBindBuffer(GL_ARRAY_BUFFER, ground_.id());
  SetFloatAttribute(0, 3, GL_FLOAT, sizeof(glm::vec3), 0);
}

void FigureRenderer::DrawSolid(std::span<const Figure> figures, glm::dvec3 eye) const {
  program_.Set("u_outline", 0);
  for (const Figure& figure : figures) {
    program_.Set("u_color", FigureColor(figure.tint));
    program_.Set("u_player", int{figure.is_player});
    Draw(figure, eye);
  }
}

void FigureRenderer::DrawOutlines(std::span<const Figure> figures, std::span<const Triangle> ground,
                                  glm::dvec3 eye) const {
  glPolygonMode(GL_FRONT_AND_BACK, GL_LINE);
  program_.Set("u_outline", 1);
  program_.Set("u_color", kFigureOutline);
  for (const Figure& figure : figures) Draw(figure, eye);

  std::vector<glm::vec3> points;
  for (const Triangle& triangle : ground) {
    for (const glm::dvec3& point : triangle) points.emplace_back(point - eye);
  }
  program_.Set("u_color", kGroundOutline);
  program_.Set("u_place", glm::dmat4(1));
  program_.Set("u_core", glm::dvec3(0));
  program_.Set("u_radius", 1.0);
  glBindVertexArray(ground_layout_.id());
  glBindBuffer(GL_ARRAY_BUFFER, ground_.id());
  glBufferData(GL_ARRAY_BUFFER, points.size() * sizeof(glm::vec3), points.data(), GL_STREAM_DRAW);
  glDrawArrays(GL_TRIANGLES, 0, points.size());
  glPolygonMode(GL_FRONT_AND_BACK, GL_FILL);
}

void FigureRenderer::Draw(const Figure& figure, glm::dvec3 eye) const {
  program_.Set("u_place", glm::translate(glm::dmat4(1), figure.center - eye) *
                              glm::mat4_cast(figure.rotation));
  program_.Set("u_core", figure.core);
  program_.Set("u_radius", figure.radius);
  glBindVertexArray(shape_layout_.id());
  glDrawArrays(GL_TRIANGLES, 0, shape_vertices_);
}

}  // namespace karst::viewer
