#pragma once

namespace karst::inline definition {

enum class MesherKind { kTransvoxel, kMarchingCubes, kDualContouring, kSurfaceNets, kBlocky };

// Whether its vertices are in the cells, rather than on their edges.
inline bool IsDual(MesherKind mesher) {
  switch (mesher) {
    case MesherKind::kTransvoxel:
    case MesherKind::kMarchingCubes:
      break;
    case MesherKind::kDualContouring:
    case MesherKind::kSurfaceNets:
    case MesherKind::kBlocky:
      return true;
  }
  return false;
}

}  // namespace karst::inline definition
