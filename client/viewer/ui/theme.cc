#include "client/viewer/ui/theme.h"

#include <imgui.h>

#include <fstream>

namespace karst::viewer {
namespace {

constexpr float kFontPixels = 15;

// Where Debian, Fedora and Arch keep it. Without it, Dear ImGui's own font serves.
constexpr const char* kFonts[] = {"/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf",
                                  "/usr/share/fonts/dejavu-sans-fonts/DejaVuSans.ttf",
                                  "/usr/share/fonts/TTF/DejaVuSans.ttf"};

}  // namespace

void ApplyTheme() {
  for (const char* path : kFonts) {
    if (!std::ifstream(path)) continue;
    ImGui::GetIO().Fonts->AddFontFromFileTTF(path, kFontPixels);
    break;
  }
  ImGuiStyle& style = ImGui::GetStyle();
  style.WindowRounding = 8;
  style.FrameRounding = style.GrabRounding = 4;
  style.WindowBorderSize = 0;
  style.WindowPadding = {12, 10};
  style.FramePadding = {6, 4};
  style.ItemSpacing = {5, 5};
  style.CellPadding = {6, 1};

  const auto set = [&](std::initializer_list<ImGuiCol> parts, ImVec4 color) {
    for (const ImGuiCol part : parts) style.Colors[part] = color;
  };
  set({ImGuiCol_WindowBg, ImGuiCol_PopupBg}, {0.07, 0.08, 0.1, 0.88});
  set({ImGuiCol_Text}, {0.93, 0.94, 0.96, 1});
  set({ImGuiCol_TextDisabled}, {0.6, 0.65, 0.72, 1});
  set({ImGuiCol_Button, ImGuiCol_FrameBg}, {1, 1, 1, 0.09});
  set({ImGuiCol_ButtonHovered, ImGuiCol_FrameBgHovered}, {1, 1, 1, 0.2});
  set({ImGuiCol_ButtonActive, ImGuiCol_FrameBgActive}, {1, 1, 1, 0.28});
  set({ImGuiCol_SliderGrab}, {0.3, 0.52, 0.68, 1});
  set({ImGuiCol_SliderGrabActive, ImGuiCol_CheckMark}, {0.35, 0.8, 1, 1});
}

}  // namespace karst::viewer
