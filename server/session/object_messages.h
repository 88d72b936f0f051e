#pragma once

#include "karst/v1/terrain.pb.h"
#include "server/scatter/forest.h"

namespace karst {

v1::ObjectCatalog CatalogOf(const WorldDefinition& world);
v1::ObjectPatch ToProto(const Patch& patch, const WorldDefinition& world);

}  // namespace karst
