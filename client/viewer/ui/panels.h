// The editor's panels. Call these between Gui::Begin() and Gui::Draw().
#pragma once

#include <string>

#include "client/viewer/edit/editor.h"
#include "client/viewer/quality/quality.h"

namespace karst::viewer {

// What is shown besides the world.
struct Views {
  bool interface = true;  // The panels, the crosshair and the preview.
  bool help = true;
  bool figures = false;
  bool wireframe = false;
  bool chunk_boxes = false;
  bool frozen = false;  // The level of detail no longer follows the camera.
  bool outlines = false;

  // Ignores the commands that are not about views.
  void Toggle(Command command);
};

struct Statistics {
  double frame_seconds = 0;
  double round_trip = 0;  // Seconds.
  std::uint64_t bytes = 0;
  double bytes_per_second = 0;
  std::size_t chunks = 0;
  std::size_t triangles = 0;
  std::uint64_t revision = 0;
  Quality quality;
};

void ShowToolPanel(Editor& editor);
void ShowPeoplePanel(const v1::CallerInfo& caller, const std::string& name,
                     const v1::Roster& roster);
void ShowHelpPanel();
void ShowDebugPanel(Views& views, const Statistics& statistics);
void ShowStatusBar(const Editor& editor, const std::string& place, bool has_mouse);

}  // namespace karst::viewer
