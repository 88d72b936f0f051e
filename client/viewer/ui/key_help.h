#pragma once

namespace karst::viewer {

struct KeyHelp {
  const char* keys;
  const char* action;
};

// For the help panel and for --help.
inline constexpr KeyHelp kKeyHelp[] = {
    {"Click, Esc", "Take the mouse, let it go"},
    {"Mouse, arrows", "Look around"},
    {"W A S D", "Move; faster with Shift"},
    {"Space, C", "Up or jump, down or dive"},
    {"F, B", "Walk or fly, throw a ball"},
    {"1 to 9, 0", "Choose a shape, or the stamp"},
    {"Left button", "Apply, or place a point"},
    {"Right button", "The opposite, or finish"},
    {"Enter", "Finish a spline or a road"},
    {"Backspace, X", "Drop a point, drop them all"},
    {"Q", "Dig, build, paint, smooth, level"},
    {"M", "Material; Shift goes back"},
    {"Wheel, [ ]", "Size, blend"},
    {"R, T", "Turn, tilt; Shift goes back"},
    {"Ctrl+Z, Ctrl+Y", "Undo, redo"},
    {"H, U", "Hide this help, hide it all"},
    {"F3, F4", "Debug panel, wireframe"},
    {"F5, F6", "Chunk boxes, freeze detail"},
    {"O", "Outlines of colliders"},
    {"Ctrl+Q", "Quit"},
};

}  // namespace karst::viewer
