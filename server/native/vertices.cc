// The twin of shaders/mesh/crossings.comp, crossing_contacts.comp and vertices.comp.
#include "server/native/vertices.h"

#include "server/native/edge_groups.h"
#include "server/native/rules.h"

namespace karst::native {
namespace {

// What has been found of a group's edges.
struct alignas(64) Crossings {
  Lanes<int> t;      // In 1/256 of the edge.
  Lanes<int> solid;  // The solid point nearest to that whose sign was seen, in 512ths.
  TripleLanes<float> differences;
  Lanes<float> bend;      // The second differences, only for creases.
  Lanes<float> at_solid;  // The field there, only among brushes.
  TripleLanes<float> normal;
  Lanes<std::uint32_t> material;
  unsigned in_doubt;
  unsigned in_joint;
};

class VertexMaker {
 public:
  VertexMaker(Workbench& bench, const SampledLattice& lattice, std::span<MeshVertex> vertices)
      : bench_(bench), lattice_(lattice), vertices_(vertices) {}

  std::span<const Crossings> Find(std::span<const EdgeGroup> groups, bool are_upright) {
    groups_ = groups;
    Bisect(are_upright);
    for (std::size_t g = 0; g < groups.size(); ++g)
      ForEachBit(found_[g].in_doubt, [&](int i) { BisectCarefully(groups[g], i, found_[g]); });
    return found_;
  }

  void Make(std::span<const EdgeGroup> groups, bool are_upright) {
    Find(groups, are_upright);
    const bool has_brushes = !groups.front().entries.empty();
    for (std::size_t g = 0; g < groups.size(); ++g) {
      found_[g].solid = MapLanes([&](int i) {
        return kernel::EndOfCrossing(found_[g].t[i], groups[g].low_is_solid[i] == 0);
      });
    }
    TakeDifferences(are_upright);
    for (std::size_t g = 0; g < groups.size(); ++g)
      points_[g] = groups[g].PointsAt(lattice_, found_[g].solid);
    if (has_brushes) Keep(bench_.field.At(points()), &Crossings::at_solid);
    const Probes::Values materials = bench_.material->At(points());
    const auto material_count = static_cast<std::uint32_t>(bench_.world.palette.size());
    for (std::size_t g = 0; g < groups.size(); ++g) {
      found_[g].material =
          MapLanes([&](int i) { return kernel::MaterialFrom(materials[g][i], material_count); });
      TakeNormals(groups[g], found_[g]);
      if (has_brushes) ShadeAmongBrushes(groups[g], points_[g], found_[g]);
      Write(groups[g], found_[g]);
    }
  }

 private:
  Probes::Points points() const { return {points_.data(), groups_.size()}; }

  static glm::vec3 OutwardOf(const EdgeGroup& edges, int i) {
    return glm::vec3(Unit(edges.axis[i])) * (edges.low_is_solid[i] != 0 ? 1.0F : -1.0F);
  }

  void Keep(Probes::Values values, Lanes<float> Crossings::* member) {
    for (std::size_t g = 0; g < values.size(); ++g) found_[g].*member = values[g];
  }

  void Bisect(bool are_upright) {
    for (Crossings& found : found_) {
      found.t = {};
      found.in_doubt = found.in_joint = 0;
    }
    for (int bit = 128; bit > 0; bit /= 2) {
      for (std::size_t g = 0; g < groups_.size(); ++g) {
        points_[g] = groups_[g].PointsAt(
            lattice_, MapLanes([&](int i) { return 2 * (found_[g].t[i] + bit) - 1; }));
      }
      if (!are_upright || bit == 128) bench_.field.MoveTo(points());
      const Probes::Values values = bench_.field.InColumns(points());
      for (std::size_t g = 0; g < groups_.size(); ++g) {
        const EdgeGroup& edges = groups_[g];
        Lanes<int> is_solid = MapLanes([&](int i) -> int { return values[g][i] < 0; });
        if (!edges.entries.empty()) {
          const float scale = bench_.cells_per_metre;
          const Verdicts verdicts =
              ApplyBrushes(bench_, edges.entries, points_[g],
                           MapLanes([&](int i) { return kernel::InCells(values[g][i], scale); }));
          is_solid = MapLanes([&](int i) { return static_cast<int>(verdicts.solid >> i & 1); });
          found_[g].in_doubt |= verdicts.in_doubt & ((1U << edges.count) - 1);
        }
        found_[g].t = MapLanes([&](int i) {
          return found_[g].t[i] + (is_solid[i] == edges.low_is_solid[i] ? bit : 0);
        });
      }
    }
  }

  [[gnu::noinline]] void BisectCarefully(const EdgeGroup& edges, int i, Crossings& found) const {
    found.t[i] = 0;
    for (int bit = 128; bit > 0; bit /= 2) {
      const glm::ivec3 offset = Unit(edges.axis[i]) * (2 * (found.t[i] + bit) - 1);
      const kernel::Contact contact =
          Judge(bench_, edges.entries, PositionIn(lattice_, edges.point.At(i), offset));
      if (kernel::IsSolid(contact) == (edges.low_is_solid[i] != 0)) found.t[i] += bit;
      if (kernel::IsOnJoint(contact)) found.in_joint |= 1U << i;
    }
  }

  void TakeDifferences(bool are_upright) {
    const auto probe = [&](glm::ivec3 aside, bool moves) {
      for (std::size_t g = 0; g < groups_.size(); ++g) {
        points_[g] = groups_[g].PointsAt(
            lattice_, MapLanes([&](int i) { return 2 * std::max(found_[g].t[i], 1); }), aside);
      }
      return moves ? bench_.field.At(points()) : bench_.field.InColumns(points());
    };
    // Along y first, which for upright edges is in the columns of the bisection.
    std::array<std::array<Lanes<float>, kGroups>, 7> sides;
    for (const int side : {2, 3, 6, 0, 1, 4, 5}) {
      if (side == 6 && !keeps_creases_) continue;
      const bool moves = side == 2 ? !are_upright : side != 3 && side != 6;
      std::ranges::copy(probe(kernel::SlopeDirection(side) * step_, moves), sides[side].begin());
    }
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      const auto at = [&](int side, int i) { return sides[side][g][i]; };
      for (int k = 0; k < 3; ++k)
        found_[g].differences[k] = MapLanes([&](int i) { return at(2 * k + 1, i) - at(2 * k, i); });
      if (!keeps_creases_) continue;
      found_[g].bend = MapLanes([&](int i) {
        return at(0, i) + at(1, i) + at(2, i) + at(3, i) + at(4, i) + at(5, i) - 6 * at(6, i);
      });
      const unsigned at_creases = LanesWhere([&](int i) {
        return kernel::MayBeCrease(found_[g].differences.At(i), found_[g].bend[i]);
      });
      ForEachBit(at_creases & ((1U << groups_[g].count) - 1),
                 [&](int i) { LookBesideCrease(groups_[g], i, found_[g]); });
    }
  }

  [[gnu::noinline]] void LookBesideCrease(const EdgeGroup& edges, int i, Crossings& found) {
    const glm::ivec3 offset = Unit(edges.axis[i]) * (2 * std::max(found.t[i], 1));
    std::array<Position, 42> probes{};
    for (int k = 0; k < std::ssize(probes); ++k) {
      const glm::ivec3 aside =
          kernel::SlopeDirection(k / 7) * kernel::kStepsAside + kernel::SlopeDirection(k % 7);
      probes[k] = PositionIn(lattice_, edges.point.At(i), offset + aside * step_);
    }
    const std::vector<float> values = bench_.field.At(probes);
    kernel::Crease crease = kernel::StartCrease(found.bend[i]);
    for (std::size_t turn = 0; turn < 6; ++turn) {
      const float* v = &values[7 * turn];
      crease = kernel::LookAside(crease, turn % 2 == 1, {v[1] - v[0], v[3] - v[2], v[5] - v[4]},
                                 v[0] + v[1] + v[2] + v[3] + v[4] + v[5] - 6 * v[6],
                                 OutwardOf(edges, i));
    }
    found.differences.Set(i, kernel::FaceOf(crease, found.differences.At(i)));
  }

  static void TakeNormals(const EdgeGroup& edges, Crossings& found) {
    TripleLanes<float> normals;
    for (int i = 0; i < kLanes; ++i)
      normals.Set(i, kernel::Normalized(found.differences.At(i), OutwardOf(edges, i)));
    found.normal = normals;
  }

  // The bisection never looks at an edge's ends.
  bool CrossesAtJoint(const EdgeGroup& edges, int i, int t) const {
    const glm::ivec3 end = edges.point.At(i) + Unit(edges.axis[i]) * int{t != 0};
    return (t == 0 || t == 255) && (lattice_.At(end.x, end.z).on_joints >> end.y & 1) != 0;
  }

  void ShadeAmongBrushes(const EdgeGroup& edges, const PositionLanes& solid,
                         Crossings& found) const {
    const PositionLanes air =
        edges.PointsAt(lattice_, MapLanes([&](int i) {
                         return kernel::EndOfCrossing(found.t[i], edges.low_is_solid[i] != 0);
                       }));
    const float scale = bench_.cells_per_metre;
    const float span = static_cast<float>(2 * step_ << lattice_.level) / kMeshSteps;
    Straddles straddles{.solid = solid, .air = air, .count = edges.count, .level = lattice_.level};
    for (int i = 0; i < edges.count; ++i) {
      straddles.crossings[i] = {kernel::InCells(found.at_solid[i], scale),
                                found.differences.At(i) * (scale / span), found.normal.At(i)};
      if ((found.in_joint >> i & 1) == 0 && !CrossesAtJoint(edges, i, found.t[i])) continue;
      straddles.in_joint |= 1U << i;
      straddles.outward[i] = OutwardOf(edges, i);
    }
    ForEachBit(ApplyBrushesAcross(bench_, edges.entries, straddles), [&](int i) {
      const kernel::Crossing& crossing = straddles.crossings[i];
      if (crossing.normal != found.normal.At(i))
        found.normal.Set(i, kernel::Normalized(crossing.normal, OutwardOf(edges, i)));
      if (crossing.material != 0) found.material[i] = crossing.material;
    });
  }

  void Write(const EdgeGroup& edges, const Crossings& found) const {
    const Lattice own = lattice_;
    const int midpoint = bench_.world.midpoint ? 128 : 0;
    const Lanes<int> along = MapLanes([&](int i) {
      return (midpoint != 0 ? midpoint : std::max(found.t[i], 1)) * own.spacing >> 8;
    });
    TripleLanes<int> positions;
    for (int k = 0; k < 3; ++k) {
      const int offset = own.offset[k];
      positions[k] = MapLanes([&](int i) {
        return offset + edges.point[k][i] * own.spacing + (along[i] & -int{edges.axis[i] == k});
      });
    }
    TripleLanes<float> normals = found.normal;
    ForEachBit(
        LanesWhere([&](int i) { return kernel::Dot(normals.At(i), OutwardOf(edges, i)) < 0; }),
        [&](int i) { normals.Set(i, kernel::Facing(normals.At(i), OutwardOf(edges, i))); });
    if (own.seams != 0 && !IsDual(bench_.world.mesher)) {
      for (int i = 0; i < edges.count; ++i)
        positions.Set(i, kernel::MakeRoom(positions.At(i), normals.At(i), own.seams));
    }
    const Lanes<std::uint32_t> level =
        MapLanes([&](int i) { return kernel::FirstWord(positions.At(i)); });
    const Lanes<std::uint32_t> rest =
        MapLanes([&](int i) { return kernel::SecondWord(positions.At(i), normals.At(i)); });
    for (int i = 0; i < edges.count; ++i) {
      vertices_[edges.number[i]] =
          std::bit_cast<MeshVertex>(std::array{level[i], rest[i], found.material[i]});
    }
  }

  Workbench& bench_;
  const SampledLattice& lattice_;
  const std::span<MeshVertex> vertices_;
  const bool keeps_creases_ =
      bench_.world.mesher == MesherKind::kDualContouring && lattice_.level == 0;
  const int step_ = kernel::StepOfDifferences(keeps_creases_);
  std::span<const EdgeGroup> groups_;
  std::array<PositionLanes, kGroups> points_;
  std::array<Crossings, kGroups> found_{};
};

}  // namespace

void MakeVertices(Workbench& bench, const SampledLattice& lattice, std::span<MeshVertex> vertices) {
  if (!bench.material) bench.material.emplace(bench.world.material, bench.vectors, bench.box);
  VertexMaker maker(bench, lattice, vertices);
  ForEachEdgeBatch(bench, lattice, [&](std::span<const EdgeGroup> groups, bool are_upright) {
    WithVectors(bench.vectors, [&] { maker.Make(groups, are_upright); });
  });
}

std::vector<std::uint8_t> FindCrossings(Workbench& bench, const SampledLattice& lattice) {
  std::vector<std::uint8_t> places(lattice.end_crossing());
  VertexMaker maker(bench, lattice, {});
  ForEachEdgeBatch(bench, lattice, [&](std::span<const EdgeGroup> groups, bool are_upright) {
    std::span<const Crossings> found;
    WithVectors(bench.vectors, [&] { found = maker.Find(groups, are_upright); });
    for (std::size_t g = 0; g < groups.size(); ++g) {
      for (int i = 0; i < kLanes; ++i) places[groups[g].number[i]] = found[g].t[i];
    }
  });
  return places;
}

}  // namespace karst::native
