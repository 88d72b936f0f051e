#pragma once

#include <map>
#include <stop_token>

#include "client/viewer/scenery/model_file.h"
#include "karst/client.h"

namespace karst::viewer {

// A world's own textures and models, decoded.
struct Looks {
  std::map<std::string, Image> textures;                 // By id. They are squares of one size.
  std::map<std::string, std::vector<ModelPart>> models;  // By name.
};

// Leaves out, with a warning, what cannot be decoded. Needs no OpenGL. Throws ClientError.
Looks FetchLooks(const Client& client, const v1::WorldInfo& world,
                 const std::stop_token& stop = {});

}  // namespace karst::viewer
