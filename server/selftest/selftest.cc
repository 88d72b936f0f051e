#include "server/selftest/selftest.h"

#include "server/selftest/checks.h"

namespace karst {

void selftest::CheckMesher(const gpu::DeviceChoice& device, MesherKind mesher, std::ostream& out) {
  const std::shared_ptr<const WorldDefinition> world = HalfPlanet(mesher);
  // Marching cubes has Transvoxel's kernels.
  if (mesher != MesherKind::kMarchingCubes)
    CheckField(world, MeshWithEveryVariant(device, world), out);
  CheckView(world, MeshAsAServer(device, world), out);
}

void SelfTest(const gpu::DeviceChoice& device, std::ostream& out) {
  using namespace selftest;
  {
    const gpu::Context context(device);
    out << "device: " << context.renderer() << (context.is_software() ? ", in SOFTWARE" : "")
        << '\n'
        << std::flush;
  }
  for (const MesherKind kind :
       {MesherKind::kTransvoxel, MesherKind::kMarchingCubes, MesherKind::kDualContouring,
        MesherKind::kSurfaceNets, MesherKind::kBlocky}) {
    CheckMesher(device, kind, out);
  }
  const auto faceted = HalfPlanet(MesherKind::kTransvoxel, /*midpoint=*/true);
  CheckView(faceted, MeshAsAServer(device, faceted), out);
  for (const auto& [name, world] : OtherFields()) {
    CheckSite(name, Snapshot(world), kOrigin,
              MeshWithEveryVariant(device, world, /*brushes=*/false), out);
  }
  const auto warped = WarpedPlanet();
  const MeshChunks mesh = MeshWithEveryVariant(device, warped, /*brushes=*/false);
  for (const Site& site : {kOrigin, kPlanet})
    CheckSite(std::string("warped field ") + site.name, Snapshot(warped), site, mesh, out);
  out << "ok\n";
}

}  // namespace karst
