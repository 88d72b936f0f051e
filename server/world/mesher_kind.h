#pragma once

namespace karst {

enum class MesherKind { kTransvoxel, kMarchingCubes, kDualContouring, kSurfaceNets, kBlocky };

// Whether its vertices are in the cells, rather than on their edges.
inline bool IsDual(MesherKind mesher) { return mesher >= MesherKind::kDualContouring; }

}  // namespace karst
