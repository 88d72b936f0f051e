#pragma once

#include <memory>
#include <set>
#include <string>

#include "client/viewer/play/controls.h"
#include "client/viewer/ui/gui_input.h"

struct GLFWwindow;

namespace karst::viewer {

// The one window, with its OpenGL context and its key bindings. For the main thread only.
class Window {
 public:
  explicit Window(glm::ivec2 size);
  Window(const Window&) = delete;
  Window& operator=(const Window&) = delete;

  bool is_open() const;
  bool has_mouse() const { return captured_; }
  glm::ivec2 size() const;      // In pixels; zero while minimised.
  double refresh_rate() const;  // Of the slowest display, in hertz; 0 if it is unknown.

  // What has happened since the last call, `seconds` ago, apart from what `focus` claims.
  Controls Poll(double seconds, GuiFocus focus);

  // The same events, for the panels.
  const GuiInput& gui_input() const { return gui_input_; }

  void SetTitle(const std::string& title);
  void Present();

 private:
  struct Library {
    Library();
    ~Library();
  };

  static Window& Of(GLFWwindow* window);
  void OnKey(int key, int modifiers);
  void OnClick(int button);
  void OnCursor(glm::dvec2 cursor);
  void OnWheel(glm::dvec2 notches);
  void ReadGuiInput();
  void Capture(bool captured);
  bool IsDown(int key) const;
  double Axis(int positive, int negative) const;

  Library library_;
  std::unique_ptr<GLFWwindow, void (*)(GLFWwindow*)> window_;
  std::string title_;
  Controls pending_;
  GuiInput gui_input_;
  GuiFocus focus_;
  std::set<int> tapped_;  // So that a press shorter than a frame still counts.
  bool captured_ = false;
  bool clicked_ = false;  // With a free mouse, on a panel or on the world.
  glm::dvec2 cursor_{0};
};

}  // namespace karst::viewer
