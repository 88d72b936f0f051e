#include "client/viewer/scenery/overlay_renderer.h"

#include <cstddef>

#include "embedded/overlay.frag.h"
#include "embedded/overlay.vert.h"

namespace karst::viewer {
namespace {

constexpr double kHiddenOpacity = 0.25;

}  // namespace

OverlayRenderer::OverlayRenderer() : program_(embedded::kOverlayVert, embedded::kOverlayFrag) {
  glBindVertexArray(layout_.id());
  glBindBuffer(GL_ARRAY_BUFFER, vertices_.id());
  SetFloatAttribute(0, 3, GL_FLOAT, sizeof(OverlayVertex), offsetof(OverlayVertex, position));
  SetFloatAttribute(1, 3, GL_FLOAT, sizeof(OverlayVertex), offsetof(OverlayVertex, normal));
  SetFloatAttribute(2, 3, GL_FLOAT, sizeof(OverlayVertex), offsetof(OverlayVertex, color));
}

void OverlayRenderer::Draw(const Overlay& overlay, const glm::dmat4& to_clip, double depth) const {
  program_.Use();
  program_.Set("u_to_clip", to_clip);
  program_.Set("u_depth", depth);
  glBindVertexArray(layout_.id());
  glBindBuffer(GL_ARRAY_BUFFER, vertices_.id());
  glDisable(GL_CULL_FACE);
  glDepthMask(GL_FALSE);
  glEnable(GL_BLEND);
  glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);
  Draw(GL_TRIANGLES, overlay.triangles);
  Draw(GL_LINES, overlay.lines);
  glDisable(GL_BLEND);
  glDepthMask(GL_TRUE);
}

void OverlayRenderer::Draw(GLenum mode, const std::vector<OverlayVertex>& vertices) const {
  if (vertices.empty()) return;
  glBufferData(GL_ARRAY_BUFFER, vertices.size() * sizeof(OverlayVertex), vertices.data(),
               GL_STREAM_DRAW);
  for (const bool hidden : {true, false}) {
    glDepthFunc(hidden ? GL_GREATER : GL_LEQUAL);
    program_.Set("u_opacity", hidden ? kHiddenOpacity : 1.0);
    glDrawArrays(mode, 0, vertices.size());
  }
}

}  // namespace karst::viewer
