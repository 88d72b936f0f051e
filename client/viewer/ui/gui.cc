#include "client/viewer/ui/gui.h"

#include <imgui.h>

#include <algorithm>
#include <cfloat>
#include <cstddef>

#include "client/viewer/ui/theme.h"
#include "embedded/gui.frag.h"
#include "embedded/gui.vert.h"

#define GLFW_INCLUDE_NONE
#include <GLFW/glfw3.h>

namespace karst::viewer {
namespace {

constexpr std::pair<ImGuiKey, int> kKeys[] = {{ImGuiKey_Tab, GLFW_KEY_TAB},
                                              {ImGuiKey_LeftArrow, GLFW_KEY_LEFT},
                                              {ImGuiKey_RightArrow, GLFW_KEY_RIGHT},
                                              {ImGuiKey_UpArrow, GLFW_KEY_UP},
                                              {ImGuiKey_DownArrow, GLFW_KEY_DOWN},
                                              {ImGuiKey_PageUp, GLFW_KEY_PAGE_UP},
                                              {ImGuiKey_PageDown, GLFW_KEY_PAGE_DOWN},
                                              {ImGuiKey_Home, GLFW_KEY_HOME},
                                              {ImGuiKey_End, GLFW_KEY_END},
                                              {ImGuiKey_Insert, GLFW_KEY_INSERT},
                                              {ImGuiKey_Delete, GLFW_KEY_DELETE},
                                              {ImGuiKey_Backspace, GLFW_KEY_BACKSPACE},
                                              {ImGuiKey_Space, GLFW_KEY_SPACE},
                                              {ImGuiKey_Enter, GLFW_KEY_ENTER},
                                              {ImGuiKey_Escape, GLFW_KEY_ESCAPE},
                                              {ImGuiKey_KeyPadEnter, GLFW_KEY_KP_ENTER},
                                              {ImGuiKey_A, GLFW_KEY_A},
                                              {ImGuiKey_C, GLFW_KEY_C},
                                              {ImGuiKey_V, GLFW_KEY_V},
                                              {ImGuiKey_X, GLFW_KEY_X},
                                              {ImGuiKey_Y, GLFW_KEY_Y},
                                              {ImGuiKey_Z, GLFW_KEY_Z}};

void DrawList(const ImDrawList& list, float height) {
  glBufferData(GL_ARRAY_BUFFER, list.VtxBuffer.size_in_bytes(), list.VtxBuffer.Data,
               GL_STREAM_DRAW);
  glBufferData(GL_ELEMENT_ARRAY_BUFFER, list.IdxBuffer.size_in_bytes(), list.IdxBuffer.Data,
               GL_STREAM_DRAW);
  for (const ImDrawCmd& command : list.CmdBuffer) {
    const ImVec4& clip = command.ClipRect;
    if (clip.z <= clip.x || clip.w <= clip.y) continue;
    glScissor(clip.x, height - clip.w, clip.z - clip.x, clip.w - clip.y);
    glDrawElementsBaseVertex(GL_TRIANGLES, command.ElemCount,
                             sizeof(ImDrawIdx) == 2 ? GL_UNSIGNED_SHORT : GL_UNSIGNED_INT,
                             BufferOffset(command.IdxOffset * sizeof(ImDrawIdx)),
                             command.VtxOffset);
  }
}

}  // namespace

Gui::Gui()
    : context_(ImGui::CreateContext(), ImGui::DestroyContext),
      program_(embedded::kGuiVert, embedded::kGuiFrag) {
  ImGuiIO& io = ImGui::GetIO();
  io.IniFilename = nullptr;
  io.BackendFlags |= ImGuiBackendFlags_RendererHasVtxOffset;
  for (const auto& [theirs, ours] : kKeys) io.KeyMap[theirs] = ours;
  io.SetClipboardTextFn = [](void*, const char* text) { glfwSetClipboardString(nullptr, text); };
  io.GetClipboardTextFn = [](void*) { return glfwGetClipboardString(nullptr); };
  ApplyTheme();

  unsigned char* pixels = nullptr;
  glm::ivec2 size(0);
  io.Fonts->GetTexDataAsRGBA32(&pixels, &size.x, &size.y);
  glBindTexture(GL_TEXTURE_2D, font_.id());
  glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, size.x, size.y, 0, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);

  glBindVertexArray(layout_.id());
  glBindBuffer(GL_ARRAY_BUFFER, vertices_.id());
  glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, indices_.id());
  SetFloatAttribute(0, 2, GL_FLOAT, sizeof(ImDrawVert), offsetof(ImDrawVert, pos));
  SetFloatAttribute(1, 2, GL_FLOAT, sizeof(ImDrawVert), offsetof(ImDrawVert, uv));
  SetFloatAttribute(2, 4, GL_UNSIGNED_BYTE, sizeof(ImDrawVert), offsetof(ImDrawVert, col));
}

void Gui::Begin(const GuiInput& input, glm::ivec2 size, double seconds) {
  ImGuiIO& io = ImGui::GetIO();
  io.DisplaySize = ImVec2(size.x, size.y);
  io.DeltaTime = std::max(seconds, 1e-6);
  const glm::dvec2 cursor = input.cursor.value_or(glm::dvec2(-FLT_MAX));
  io.MousePos = ImVec2(cursor.x, cursor.y);
  std::ranges::copy(input.buttons, io.MouseDown);
  io.MouseWheelH = input.wheel.x;
  io.MouseWheel = input.wheel.y;
  for (int key = 0; key <= GLFW_KEY_LAST; ++key) io.KeysDown[key] = input.keys.contains(key);
  io.KeyCtrl = io.KeysDown[GLFW_KEY_LEFT_CONTROL] || io.KeysDown[GLFW_KEY_RIGHT_CONTROL];
  io.KeyShift = io.KeysDown[GLFW_KEY_LEFT_SHIFT] || io.KeysDown[GLFW_KEY_RIGHT_SHIFT];
  io.KeyAlt = io.KeysDown[GLFW_KEY_LEFT_ALT] || io.KeysDown[GLFW_KEY_RIGHT_ALT];
  for (const char32_t character : input.text) io.AddInputCharacter(character);
  ImGui::NewFrame();
}

void Gui::Draw() const {
  ImGui::Render();
  const ImDrawData& data = *ImGui::GetDrawData();
  glViewport(0, 0, data.DisplaySize.x, data.DisplaySize.y);
  glDisable(GL_DEPTH_TEST);
  glEnable(GL_SCISSOR_TEST);
  glEnable(GL_BLEND);
  glBlendFuncSeparate(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA, GL_ZERO, GL_ONE);
  program_.Use();
  program_.Set("u_size", glm::dvec2(data.DisplaySize.x, data.DisplaySize.y));
  glBindTexture(GL_TEXTURE_2D, font_.id());
  glBindVertexArray(layout_.id());
  glBindBuffer(GL_ARRAY_BUFFER, vertices_.id());
  for (int i = 0; i < data.CmdListsCount; ++i) DrawList(*data.CmdLists[i], data.DisplaySize.y);
  glDisable(GL_BLEND);
  glDisable(GL_SCISSOR_TEST);
}

GuiFocus Gui::focus() const {
  const ImGuiIO& io = ImGui::GetIO();
  return {.mouse = io.WantCaptureMouse, .keyboard = io.WantCaptureKeyboard};
}

}  // namespace karst::viewer
