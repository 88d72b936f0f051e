#pragma once

namespace karst::viewer {

// Sets Dear ImGui's font, spacing and colours. Call it before the font's texture is made.
void ApplyTheme();

}  // namespace karst::viewer
