// A world's textures and models, as clients are told of them and get them.
#pragma once

#include "karst/v1/terrain.pb.h"
#include "server/definition/looks.h"

namespace karst::inline calls {

// `info` must have its materials.
void DescribeLooks(const WorldLooks& looks, v1::WorldInfo& info);

v1::FilePart PartOfFile(const WorldLooks& looks, const v1::GetFileRequest& request);

}  // namespace karst::inline calls
