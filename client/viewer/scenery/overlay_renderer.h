#pragma once

#include "client/viewer/gl/gl.h"
#include "client/viewer/scenery/overlay.h"

namespace karst::viewer {

class OverlayRenderer {
 public:
  OverlayRenderer();

  // Blends it over the scene, as far as `depth` metres in front of the eye.
  void Draw(const Overlay& overlay, const glm::dmat4& to_clip, double depth) const;

 private:
  void Draw(GLenum mode, const std::vector<OverlayVertex>& vertices) const;

  Program program_;
  GlObject layout_ = GlObject::VertexArray();
  GlObject vertices_ = GlObject::Buffer();
};

}  // namespace karst::viewer
