#include "server/app/selftest.h"

#include "server/app/selftest_checks.h"

namespace karst {

void SelfTest(const gpu::DeviceChoice& device, std::ostream& out) {
  {
    const gpu::Context context(device);
    out << "device: " << context.renderer() << (context.is_software() ? ", in SOFTWARE" : "")
        << '\n'
        << std::flush;
  }
  for (const MesherKind kind :
       {MesherKind::kTransvoxel, MesherKind::kMarchingCubes, MesherKind::kDualContouring,
        MesherKind::kSurfaceNets, MesherKind::kBlocky}) {
    const std::shared_ptr<const WorldDefinition> world = SelfTestWorld(kind);
    const MeshChunks mesh = MeshOn(device, world);
    if (kind == MesherKind::kTransvoxel) CheckField(world, mesh, out);
    CheckView(world, mesh, out);
  }
  out << "ok\n";
}

}  // namespace karst
