#pragma once

#include <glm/glm.hpp>
#include <vector>

namespace karst::viewer {

enum class Command {
  // Orders for the editor, which may need the server.
  kApply,
  kApplyOpposite,
  kFinish,
  kDropPoint,
  kCancel,
  kUndo,
  kRedo,
  // The brush.
  kTool,
  kNextOp,
  kNextMaterial,
  kTurn,
  kTilt,
  kBlend,
  // What is shown.
  kHelp,
  kInterface,
  kFigures,
  kWireframe,
  kChunkBoxes,
  kFreeze,
  kOutlines,
};

struct Press {
  Command command;
  int step = 1;  // -1 runs it backwards, if it has a direction.
  int tool = 0;  // Which one kTool chooses, from 0.
};

// What the user did during one frame, whatever the keys.
struct Controls {
  glm::dvec3 move{0};  // Right, up and forward, each from -1 to 1.
  glm::dvec2 turn{0};  // Radians left and up.
  bool run = false;
  bool toggle_walking = false;
  bool throw_ball = false;
  bool holding = false;        // A button that applies the brush is down.
  double resize = 0;           // Notches of the wheel.
  std::vector<Press> presses;  // In order, as a slow frame may gather several.
};

}  // namespace karst::viewer
