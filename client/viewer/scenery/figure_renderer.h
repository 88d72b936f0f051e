#pragma once

#include <span>

#include "client/viewer/gl/gl.h"
#include "client/viewer/play/figure.h"
#include "karst/predictor.h"

namespace karst::viewer {

// Draws players, bodies and the outlines of colliders. program() must be in use, with its
// projection and its light set.
class FigureRenderer {
 public:
  // `macros` are those of features.glsl.
  explicit FigureRenderer(std::string_view macros);

  const Program& program() const { return program_; }

  void DrawSolid(std::span<const Figure> figures, glm::dvec3 eye) const;
  void DrawOutlines(std::span<const Figure> figures, std::span<const Triangle> ground,
                    glm::dvec3 eye) const;

 private:
  void Draw(const Figure& figure, glm::dvec3 eye) const;

  Program program_;
  GlObject shape_layout_ = GlObject::VertexArray();
  GlObject shape_ = GlObject::Buffer();
  GLsizei shape_vertices_ = 0;
  GlObject ground_layout_ = GlObject::VertexArray();
  GlObject ground_ = GlObject::Buffer();
};

}  // namespace karst::viewer
