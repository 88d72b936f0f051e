#include "client/viewer/ui/window.h"

#include <stdexcept>

#include "client/viewer/gl/gl.h"

#define GLFW_INCLUDE_NONE
#include <GLFW/glfw3.h>

namespace karst::viewer {
namespace {

constexpr double kRadiansPerPixel = 0.0025;
constexpr double kKeyRadiansPerSecond = 1.5;

constexpr std::pair<int, Command> kBindings[] = {{GLFW_KEY_ENTER, Command::kFinish},
                                                 {GLFW_KEY_KP_ENTER, Command::kFinish},
                                                 {GLFW_KEY_BACKSPACE, Command::kDropPoint},
                                                 {GLFW_KEY_X, Command::kCancel},
                                                 {GLFW_KEY_Q, Command::kNextOp},
                                                 {GLFW_KEY_M, Command::kNextMaterial},
                                                 {GLFW_KEY_R, Command::kTurn},
                                                 {GLFW_KEY_T, Command::kTilt},
                                                 {GLFW_KEY_LEFT_BRACKET, Command::kBlend},
                                                 {GLFW_KEY_RIGHT_BRACKET, Command::kBlend},
                                                 {GLFW_KEY_H, Command::kHelp},
                                                 {GLFW_KEY_U, Command::kInterface},
                                                 {GLFW_KEY_F3, Command::kFigures},
                                                 {GLFW_KEY_F4, Command::kWireframe},
                                                 {GLFW_KEY_F5, Command::kChunkBoxes},
                                                 {GLFW_KEY_F6, Command::kFreeze},
                                                 {GLFW_KEY_O, Command::kOutlines}};

// Shortcuts go by the letter on the key, wherever the layout has put it.
std::string_view LetterOn(int key) {
  const char* name = key == GLFW_KEY_UNKNOWN ? nullptr : glfwGetKeyName(key, 0);
  return name != nullptr ? name : "";
}

std::string LastError() {
  const char* text = nullptr;
  glfwGetError(&text);
  return text != nullptr ? text : "no reason given";
}

GLFWwindow* Open(glm::ivec2 size) {
  glfwWindowHint(GLFW_CONTEXT_VERSION_MAJOR, 3);
  glfwWindowHint(GLFW_CONTEXT_VERSION_MINOR, 3);
  glfwWindowHint(GLFW_OPENGL_PROFILE, GLFW_OPENGL_CORE_PROFILE);
  // The world is drawn elsewhere, and llvmpipe has a faster path where there is only colour.
  glfwWindowHint(GLFW_DEPTH_BITS, 0);
  glfwWindowHint(GLFW_STENCIL_BITS, 0);
  GLFWwindow* window = glfwCreateWindow(size.x, size.y, "Karst", nullptr, nullptr);
  if (window == nullptr)
    throw std::runtime_error("cannot open an OpenGL 3.3 window: " + LastError());
  return window;
}

}  // namespace

Window::Library::Library() {
  if (!glfwInit()) {
    throw std::runtime_error("no display (" + LastError() +
                             "); --screenshot FILE.png works without one");
  }
}

Window::Library::~Library() { glfwTerminate(); }

Window::Window(glm::ivec2 size) : window_(Open(size), glfwDestroyWindow) {
  GLFWwindow* window = window_.get();
  glfwMakeContextCurrent(window);
  glfwSwapInterval(1);
  LoadGl();
  glfwSetWindowUserPointer(window, this);
  glfwSetKeyCallback(window, [](GLFWwindow* w, int key, int, int action, int modifiers) {
    if (action == GLFW_PRESS) Of(w).OnKey(key, modifiers);
  });
  glfwSetMouseButtonCallback(window, [](GLFWwindow* w, int button, int action, int) {
    if (action == GLFW_PRESS) Of(w).OnClick(button);
  });
  glfwSetCursorPosCallback(window,
                           [](GLFWwindow* w, double x, double y) { Of(w).OnCursor({x, y}); });
  glfwSetScrollCallback(window, [](GLFWwindow* w, double x, double y) { Of(w).OnWheel({x, y}); });
  glfwSetCharCallback(window,
                      [](GLFWwindow* w, unsigned code) { Of(w).gui_input_.text.push_back(code); });
}

bool Window::is_open() const { return !glfwWindowShouldClose(window_.get()); }

glm::ivec2 Window::size() const {
  glm::ivec2 size;
  glfwGetFramebufferSize(window_.get(), &size.x, &size.y);
  return size;
}

double Window::refresh_rate() const {
  int count = 0;
  GLFWmonitor** monitors = glfwGetMonitors(&count);
  int slowest = 0;
  for (int i = 0; i < count; ++i) {
    const GLFWvidmode* mode = glfwGetVideoMode(monitors[i]);
    if (mode == nullptr || mode->refreshRate <= 0) continue;
    if (slowest == 0 || mode->refreshRate < slowest) slowest = mode->refreshRate;
  }
  return slowest;
}

Controls Window::Poll(double seconds, GuiFocus focus) {
  focus_ = focus;
  // Only now have the panels seen the last frame's click, and said whether it was theirs.
  if (std::exchange(clicked_, false) && !focus.mouse) Capture(true);
  gui_input_ = {};
  tapped_.clear();
  glfwPollEvents();
  ReadGuiInput();
  Controls controls = std::exchange(pending_, {});
  controls.move = {Axis(GLFW_KEY_D, GLFW_KEY_A), Axis(GLFW_KEY_SPACE, GLFW_KEY_C),
                   Axis(GLFW_KEY_W, GLFW_KEY_S)};
  controls.turn +=
      glm::dvec2(Axis(GLFW_KEY_LEFT, GLFW_KEY_RIGHT), Axis(GLFW_KEY_UP, GLFW_KEY_DOWN)) *
      kKeyRadiansPerSecond * seconds;
  controls.run = IsDown(GLFW_KEY_LEFT_SHIFT) || IsDown(GLFW_KEY_RIGHT_SHIFT);
  for (const int button : {GLFW_MOUSE_BUTTON_LEFT, GLFW_MOUSE_BUTTON_RIGHT}) {
    controls.holding |= captured_ && glfwGetMouseButton(window_.get(), button) == GLFW_PRESS;
  }
  return controls;
}

void Window::SetTitle(const std::string& title) {
  if (std::exchange(title_, title) != title) glfwSetWindowTitle(window_.get(), title.c_str());
}

void Window::Present() { glfwSwapBuffers(window_.get()); }

Window& Window::Of(GLFWwindow* window) {
  return *static_cast<Window*>(glfwGetWindowUserPointer(window));
}

void Window::OnKey(int key, int modifiers) {
  gui_input_.keys.insert(key);
  if (focus_.keyboard) return;
  const bool shift = (modifiers & GLFW_MOD_SHIFT) != 0;
  if ((modifiers & GLFW_MOD_CONTROL) != 0) {
    const std::string_view letter = LetterOn(key);
    if (letter == "z") pending_.presses.push_back({shift ? Command::kRedo : Command::kUndo});
    if (letter == "y") pending_.presses.push_back({Command::kRedo});
    if (letter == "q") glfwSetWindowShouldClose(window_.get(), GLFW_TRUE);
    return;
  }
  tapped_.insert(key);
  const int step = shift || key == GLFW_KEY_LEFT_BRACKET ? -1 : 1;
  for (const auto& [bound, command] : kBindings) {
    if (key == bound) pending_.presses.push_back({command, step});
  }
  if (key == GLFW_KEY_B) pending_.throw_ball = true;
  if (key == GLFW_KEY_F) pending_.toggle_walking = !pending_.toggle_walking;
  if (key >= GLFW_KEY_0 && key <= GLFW_KEY_9) {
    const int tool = key == GLFW_KEY_0 ? 9 : key - GLFW_KEY_1;
    pending_.presses.push_back({.command = Command::kTool, .tool = tool});
  }
  if (key == GLFW_KEY_ESCAPE) Capture(false);
}

// The click that takes the mouse must not also dig.
void Window::OnClick(int button) {
  if (!captured_) {
    clicked_ = true;
    if (button < std::ssize(gui_input_.buttons)) gui_input_.buttons[button] = true;
    return;
  }
  if (button == GLFW_MOUSE_BUTTON_LEFT) pending_.presses.push_back({Command::kApply});
  if (button == GLFW_MOUSE_BUTTON_RIGHT) pending_.presses.push_back({Command::kApplyOpposite});
}

void Window::OnCursor(glm::dvec2 cursor) {
  if (captured_) pending_.turn += (cursor_ - cursor) * kRadiansPerPixel;
  cursor_ = cursor;
}

void Window::OnWheel(glm::dvec2 notches) {
  if (focus_.mouse) {
    gui_input_.wheel += notches;
  } else {
    pending_.resize += notches.y;
  }
}

// Adds what is held down to the presses that the callbacks have noted.
void Window::ReadGuiInput() {
  GLFWwindow* window = window_.get();
  for (int key = GLFW_KEY_SPACE; key <= GLFW_KEY_LAST; ++key) {
    if (glfwGetKey(window, key) == GLFW_PRESS) gui_input_.keys.insert(key);
  }
  if (captured_) return;
  for (int button = 0; button < std::ssize(gui_input_.buttons); ++button) {
    gui_input_.buttons[button] |= glfwGetMouseButton(window, button) == GLFW_PRESS;
  }
  glm::ivec2 points;  // Fewer than pixels on a dense display.
  glfwGetWindowSize(window, &points.x, &points.y);
  gui_input_.cursor = cursor_ * glm::dvec2(size()) / glm::dvec2(glm::max(points, 1));
}

void Window::Capture(bool captured) {
  captured_ = captured;
  glfwSetInputMode(window_.get(), GLFW_CURSOR,
                   captured ? GLFW_CURSOR_DISABLED : GLFW_CURSOR_NORMAL);
  glfwGetCursorPos(window_.get(), &cursor_.x, &cursor_.y);
}

bool Window::IsDown(int key) const {
  if (focus_.keyboard) return false;
  return tapped_.contains(key) || glfwGetKey(window_.get(), key) == GLFW_PRESS;
}

double Window::Axis(int positive, int negative) const {
  return int{IsDown(positive)} - int{IsDown(negative)};
}

}  // namespace karst::viewer
