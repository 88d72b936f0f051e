// What can be told of a texture or a model without decoding it, so that a designer hears of the
// usual mistakes from the server. Each check throws std::invalid_argument, with a reason about
// "it".
#pragma once

#include <string_view>

namespace karst::inline definition {

// A PNG or a JPEG of a size that any device can hold.
void CheckTexture(std::string_view bytes);

// A binary glTF 2 that needs no other file and no extension, and has few enough triangles.
void CheckModel(std::string_view bytes);

}  // namespace karst::inline definition
