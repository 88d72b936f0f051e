#include "client/viewer/ui/labels.h"

#include <imgui.h>

namespace karst::viewer {
namespace {

constexpr double kAboveHead = 0.15;   // Metres.
constexpr double kSightOfKinds = 20;  // Entities are named only so near.
constexpr float kPadding = 4;
constexpr float kBannerMargin = 8;
constexpr float kBannerBottom = 70;  // Above the foot of the window, and clear of the status bar.

// (x, y) is the middle of the text's lower edge.
void Label(const std::string& text, float x, float y) {
  const ImVec2 size = ImGui::CalcTextSize(text.c_str());
  const ImVec2 corner(std::floor(x - size.x / 2), std::floor(y - size.y));
  ImDrawList& list = *ImGui::GetBackgroundDrawList();
  list.AddRectFilled({corner.x - kPadding, corner.y - 1}, {corner.x + size.x + kPadding, y + 1},
                     IM_COL32(0, 0, 0, 140), kPadding);
  list.AddText(corner, IM_COL32_WHITE, text.c_str());
}

}  // namespace

void ShowNames(std::span<const Figure> figures, const Camera& camera) {
  const ImVec2 size = ImGui::GetIO().DisplaySize;
  const glm::dmat4 to_clip = camera.ToClip(size.x / size.y, 1, 2);
  for (const Figure& figure : figures) {
    if (!figure.is_player && glm::distance(figure.center, camera.eye) > kSightOfKinds) continue;
    const glm::dvec3 top =
        figure.center +
        figure.rotation * glm::dvec3(0, figure.core.y + figure.radius + kAboveHead, 0);
    const glm::dvec4 clip = to_clip * glm::dvec4(top - camera.eye, 1);
    if (figure.name.empty() || std::abs(clip.x) >= clip.w || std::abs(clip.y) >= clip.w) continue;
    Label(figure.name, size.x * (1 + clip.x / clip.w) / 2, size.y * (1 - clip.y / clip.w) / 2);
  }
}

void ShowBanner(const std::string& text) {
  const ImVec2 screen = ImGui::GetIO().DisplaySize;
  const float width = 0.8F * screen.x;
  const ImVec2 size = ImGui::CalcTextSize(text.c_str(), nullptr, false, width);
  const ImVec2 corner(std::floor((screen.x - size.x) / 2), screen.y - kBannerBottom - size.y);
  ImDrawList& list = *ImGui::GetForegroundDrawList();
  list.AddRectFilled({corner.x - kBannerMargin, corner.y - kBannerMargin},
                     {corner.x + size.x + kBannerMargin, corner.y + size.y + kBannerMargin},
                     IM_COL32(255, 205, 110, 245), kBannerMargin);
  list.AddText(nullptr, 0, corner, IM_COL32_BLACK, text.c_str(), nullptr, width);
}

}  // namespace karst::viewer
