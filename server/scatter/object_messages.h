#pragma once

#include "karst/v1/terrain.pb.h"
#include "server/scatter/forest.h"

namespace karst::inline scatter {

v1::ObjectCatalog CatalogOf(const WorldDefinition& world);
v1::Object ToProto(const Object& object, const WorldDefinition& world);
v1::ObjectPatch ToProto(const Patch& patch, const WorldDefinition& world);

}  // namespace karst::inline scatter
