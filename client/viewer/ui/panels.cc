#include "client/viewer/ui/panels.h"

#include <fmt/format.h>
#include <imgui.h>

#include "client/viewer/edit/preview.h"
#include "client/viewer/gl/palette_texture.h"
#include "client/viewer/play/rights.h"
#include "client/viewer/ui/key_help.h"

namespace karst::viewer {
namespace {

constexpr float kMargin = 10;
constexpr float kButtonWidth = 76;
constexpr float kSliderWidth = 176;
constexpr float kSwatchSize = 22;
constexpr int kButtonsInRow = 3;
constexpr int kSwatchesInRow = 9;

ImVec4 ToImGui(glm::vec3 color) { return {color.r, color.g, color.b, 1}; }

// `anchor` runs from (0, 0) at the top left to (1, 1), on both the panel and the screen.
void BeginPanel(const char* name, ImVec2 anchor, ImGuiWindowFlags flags = 0) {
  const ImVec2 screen = ImGui::GetIO().DisplaySize;
  const ImVec2 room(std::max(screen.x - 2 * kMargin, 1.0F), std::max(screen.y - 2 * kMargin, 1.0F));
  ImGui::SetNextWindowPos({kMargin + anchor.x * room.x, kMargin + anchor.y * room.y},
                          ImGuiCond_Always, anchor);
  ImGui::SetNextWindowSizeConstraints({0, 0}, room);
  ImGui::Begin(name, nullptr,
               flags | ImGuiWindowFlags_NoTitleBar | ImGuiWindowFlags_NoMove |
                   ImGuiWindowFlags_AlwaysAutoResize);
}

void Heading(const char* text) {
  ImGui::Spacing();
  ImGui::TextDisabled("%s", text);
}

void Row(const char* name, const std::string& value) {
  ImGui::TableNextColumn();
  ImGui::TextDisabled("%s", name);
  ImGui::TableNextColumn();
  ImGui::TextUnformatted(value.c_str());
}

bool Choice(const char* label, bool chosen, glm::vec3 color) {
  if (chosen) {
    ImGui::PushStyleColor(ImGuiCol_Button, ToImGui(color));
    ImGui::PushStyleColor(ImGuiCol_ButtonHovered, ToImGui(color));
    ImGui::PushStyleColor(ImGuiCol_Text, IM_COL32_BLACK);
  }
  const bool pressed = ImGui::Button(label, {kButtonWidth, 0});
  ImGui::PopStyleColor(chosen ? 3 : 0);
  return pressed;
}

void Slider(const char* label, std::span<double> values, double least, double most,
            const char* format, ImGuiSliderFlags flags = 0) {
  ImGui::SetNextItemWidth(kSliderWidth);
  ImGui::SliderScalarN(label, ImGuiDataType_Double, values.data(), values.size(), &least, &most,
                       format, flags | ImGuiSliderFlags_AlwaysClamp);
}

void OrderButton(Editor& editor, const char* label, Command command, bool enabled) {
  ImGui::BeginDisabled(!enabled);
  if (ImGui::Button(label, {kButtonWidth, 0})) editor.Give(command);
  ImGui::EndDisabled();
}

const char* MaterialName(const v1::WorldInfo& world, int id) {
  return id == 0 ? "natural" : world.materials(id - 1).name().c_str();
}

void ChooseTool(const Tools& tools, BrushSettings& settings) {
  for (std::size_t i = 0; i < kOps.size(); ++i) {
    if (i % kButtonsInRow != 0) ImGui::SameLine();
    if (Choice(VerbFor(kOps[i]), kOps[i] == settings.op, ColorOf(kOps[i])))
      settings.Choose(kOps[i], tools);
  }
  Heading("Shape");
  for (std::size_t i = 0; i < tools.size(); ++i) {
    if (i % kButtonsInRow != 0) ImGui::SameLine();
    const Tool* tool = tools[i].get();
    ImGui::BeginDisabled(!tool->Suits(settings.op));
    if (Choice(tool->traits().name, tool == settings.tool, ColorOf(settings.op)))
      settings.Choose(*tool);
    ImGui::EndDisabled();
  }
}

void ChooseForm(BrushSettings& settings, double cell) {
  ImGui::Spacing();
  Slider("Radius", {&settings.form.radius, 1}, Editor::kLeastRadius * cell,
         Editor::kMostRadius * cell, "%.2f m", ImGuiSliderFlags_Logarithmic);
  if (settings.op == v1::OP_LEVEL) {
    Slider("Banks", {&settings.bank_degrees, 1}, 10, 90, "%.0f°");
  } else if (settings.op != v1::OP_SMOOTH && settings.op != v1::OP_RESTORE) {
    Slider("Blend", {&settings.blend, 1}, 0, Editor::kMostBlend * cell, "%.2f m");
  }
  Slider("Lift", {&settings.lift, 1}, -32 * cell, 32 * cell, "%.2f m");
  if (!settings.tool->traits().oriented) return;
  if (settings.tool->model().empty())
    Slider("Stretch", {&settings.form.stretch.x, 3}, 0.1, 8, "%.2f", ImGuiSliderFlags_Logarithmic);
  Slider("Rotate", {&settings.form.degrees.x, 3}, -180, 180, "%.0f°");
}

void ChooseMaterial(const v1::WorldInfo& world, BrushSettings& settings) {
  const int chosen = static_cast<int>(settings.material());
  Heading(fmt::format("Material: {}", MaterialName(world, chosen)).c_str());
  for (int id = 0, shown = 0; id <= world.materials_size(); ++id) {
    if (!MayPlace(world, id)) continue;
    if (shown++ % kSwatchesInRow != 0) ImGui::SameLine();
    const ImVec4 color =
        id == 0 ? ImVec4(0, 0, 0, 0) : ToImGui(UnpackColor(world.materials(id - 1).color()));
    ImGui::PushID(id);
    if (ImGui::ColorButton("swatch", color,
                           ImGuiColorEditFlags_NoTooltip | ImGuiColorEditFlags_NoDragDrop |
                               ImGuiColorEditFlags_AlphaPreview,
                           {kSwatchSize, kSwatchSize})) {
      settings.material() = id;
    }
    ImGui::PopID();
    if (id == chosen) {
      ImGui::GetWindowDrawList()->AddRect(ImGui::GetItemRectMin(), ImGui::GetItemRectMax(),
                                          IM_COL32_WHITE, 4, 0, 2);
    }
    if (ImGui::IsItemHovered()) ImGui::SetTooltip("%s", MaterialName(world, id));
  }
}

std::string NextStep(const Editor& editor, bool has_mouse) {
  if (!has_mouse) return "Click the world to look around";
  if (!MayEdit(editor.world())) return "Esc frees the mouse";
  if (editor.pending() > 0) return fmt::format("{} pending", editor.pending());
  const Tool::Traits& traits = editor.settings().tool->traits();
  const std::size_t placed = editor.points().size();
  if (traits.most_points == 1) return "Click or hold; Esc frees the mouse";
  if (placed == traits.most_points) return "Click to move the last point";
  if (placed >= traits.least_points) return "Click for another point; Enter finishes";
  return fmt::format("Click to place point {}", placed + 1);
}

}  // namespace

void Views::Toggle(Command command) {
  interface ^= command == Command::kInterface;
  help ^= command == Command::kHelp;
  figures ^= command == Command::kFigures;
  wireframe ^= command == Command::kWireframe;
  chunk_boxes ^= command == Command::kChunkBoxes;
  frozen ^= command == Command::kFreeze;
  outlines ^= command == Command::kOutlines;
}

void ShowToolPanel(Editor& editor) {
  BeginPanel("Tools", {0, 0});
  ChooseTool(editor.tools(), editor.settings());
  ChooseForm(editor.settings(), editor.world().cell_size());
  if (const v1::Op op = editor.settings().op; op != v1::OP_SMOOTH && op != v1::OP_RESTORE)
    ChooseMaterial(editor.world(), editor.settings());
  if (const std::size_t placed = editor.points().size(); placed > 0) {
    Heading(fmt::format("Points: {}", placed).c_str());
    OrderButton(editor, "Finish", Command::kFinish,
                placed >= editor.settings().tool->traits().least_points);
    ImGui::SameLine();
    OrderButton(editor, "Drop last", Command::kDropPoint, true);
    ImGui::SameLine();
    OrderButton(editor, "Cancel", Command::kCancel, true);
  }
  ImGui::Spacing();
  OrderButton(editor, "Undo", Command::kUndo, editor.work().can_undo());
  ImGui::SameLine();
  OrderButton(editor, "Redo", Command::kRedo, editor.work().can_redo());
  ImGui::SameLine();
  ImGui::TextDisabled("  H: help");
  ImGui::End();
}

void ShowPeoplePanel(const v1::CallerInfo& caller, const std::string& name,
                     const v1::Roster& roster) {
  constexpr int kMostNames = 8;
  BeginPanel("People", {0.5, 0}, ImGuiWindowFlags_NoInputs);
  ImGui::TextUnformatted((caller.has_name() ? caller.name() : name).c_str());
  ImGui::SameLine();
  ImGui::TextDisabled("%s; %u playing", caller.role().c_str(), roster.count());
  for (int i = 0; i < std::min(roster.players_size(), kMostNames); ++i)
    ImGui::TextDisabled("%s", roster.players(i).name().c_str());
  ImGui::End();
}

void ShowHelpPanel() {
  BeginPanel("Help", {1, 0});
  if (ImGui::BeginTable("keys", 2)) {
    for (const auto& [keys, action] : kKeyHelp) Row(keys, action);
    ImGui::EndTable();
  }
  ImGui::End();
}

void ShowDebugPanel(Views& views, const Statistics& statistics) {
  BeginPanel("Debug", {1, 0});
  ImGui::Checkbox("Wireframe", &views.wireframe);
  ImGui::Checkbox("Chunk boxes", &views.chunk_boxes);
  ImGui::Checkbox("Freeze detail", &views.frozen);
  ImGui::Checkbox("Colliders", &views.outlines);
  ImGui::Spacing();
  if (ImGui::BeginTable("figures", 2)) {
    Row("Frame", fmt::format("{:.1f} ms", 1e3 * statistics.frame_seconds));
    Row("Ray cast", fmt::format("{:.1f} ms", 1e3 * statistics.round_trip));
    Row("Receiving", fmt::format("{:.0f} kB/s", statistics.bytes_per_second / 1e3));
    Row("Received", fmt::format("{:.2f} MB", statistics.bytes / 1e6));
    Row("Chunks", std::to_string(statistics.chunks));
    Row("Triangles", std::to_string(statistics.triangles));
    const Quality& quality = statistics.quality;
    Row("Budget", quality.max_triangles == 0 ? "none" : std::to_string(quality.max_triangles));
    Row("Scale", fmt::format("{:g}", quality.scale));
    Row("Effects", NameOf(quality.effects));
    Row("Revision", std::to_string(statistics.revision));
    ImGui::EndTable();
  }
  ImGui::End();
}

void ShowStatusBar(const Editor& editor, const std::string& place, bool has_mouse) {
  const BrushSettings& settings = editor.settings();
  BeginPanel("Status", {0.5, 1}, ImGuiWindowFlags_NoInputs);
  if (MayEdit(editor.world())) {
    ImGui::TextColored(ToImGui(ColorOf(settings.op)), "%s: %s", VerbFor(settings.op),
                       settings.tool->traits().name);
    ImGui::SameLine(0, 2 * kMargin);
  }
  ImGui::TextUnformatted(NextStep(editor, has_mouse).c_str());
  ImGui::SameLine(0, 2 * kMargin);
  ImGui::TextDisabled("%s", place.c_str());
  ImGui::End();
}

}  // namespace karst::viewer
