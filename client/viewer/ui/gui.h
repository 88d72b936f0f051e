#pragma once

#include <memory>

#include "client/viewer/gl/gl.h"
#include "client/viewer/ui/gui_input.h"

struct ImGuiContext;

namespace karst::viewer {

// Dear ImGui's context and back end. ImGui may be called between Begin() and Draw(). For the
// thread that has the window.
class Gui {
 public:
  Gui();

  void Begin(const GuiInput& input, glm::ivec2 size, double seconds);

  // Over whatever the bound framebuffer holds.
  void Draw() const;

  GuiFocus focus() const;

 private:
  std::unique_ptr<ImGuiContext, void (*)(ImGuiContext*)> context_;
  Program program_;
  GlObject font_ = GlObject::Texture();
  GlObject layout_ = GlObject::VertexArray();
  GlObject vertices_ = GlObject::Buffer();
  GlObject indices_ = GlObject::Buffer();
};

}  // namespace karst::viewer
