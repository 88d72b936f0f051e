// A block's list that is too long for one dispatch is applied a window at a time. The three field
// kernels then carry their state over, which may be in the middle of a blended curve.
#include <fmt/format.h>

#include <numeric>
#include <set>

#include "server/scheduler/pipeline.h"
#include "tests/support/expect.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

constexpr std::size_t kWindow = 1024;  // As in server/kernels/mesher.cc.

// A blended capsule in doubles, which shares no code with the kernels.
struct Rod {
  BrushOp op;
  Metres start;
  Metres end;
  double radius;
  double blend;
  std::uint8_t material;

  double Distance(Metres p) const {
    const Metres axis = end - start;
    const double t = std::clamp(glm::dot(p - start, axis) / glm::dot(axis, axis), 0.0, 1.0);
    return glm::distance(p, start + t * axis) - radius;
  }

  double Apply(double field, Metres p) const {
    const double side = op == BrushOp::kAdd ? 1 : -1;
    const double a = side * field;
    const double b = Distance(p);
    return side *
           (std::max(a, b) < blend ? blend - std::hypot(blend - a, blend - b) : std::min(a, b));
  }

  // The same shape, as many pieces.
  Brush AsSpline(int pieces) const {
    Tube tube{Tube::Kind::kSpline, {}, radius};
    for (int i = 0; i <= pieces; ++i) tube.points.push_back(glm::mix(start, end, 1.0 * i / pieces));
    return {op, tube, blend, material};
  }
};

TEST(LongLists, BlendedCurvesOfManyPiecesMatchAModel) {
  const std::vector<Rod> rods = {
      {BrushOp::kAdd, {12.3, 13.1, 12.6}, {15.4, 15.7, 14.9}, 1.3, 1.5, 5},
      {BrushOp::kSubtract, {15.6, 13.6, 12.2}, {12.4, 13.2, 15.8}, 0.9, 0.7, 6},
      {BrushOp::kAdd, {12.2, 15.9, 15.1}, {15.7, 15.2, 12.4}, 0.8, 0.9, 7}};
  const auto field = [&](Metres p) {
    return std::accumulate(rods.begin(), rods.end(), p.y - 13.3,
                           [&](double value, const Rod& rod) { return rod.Apply(value, p); });
  };
  Rig rig("y - 13.3");
  for (const Rod& rod : rods) rig.Apply({rod.AsSpline(750)});

  const ChunkJob job = *PrepareChunk(rig.world.snapshot(), {});
  const glm::uvec2 longest = std::ranges::max(job.blocks, {}, [](glm::uvec2 b) { return b.y; });
  ASSERT_GT(longest.y, 2 * kWindow);
  for (const std::size_t end : {kWindow, 2 * kWindow})
    ASSERT_EQ(job.entries[longest.x + end - 1] & kEndsBrush, 0) << "a window ends inside a curve";

  const auto order = rig.Fetch({{}});
  for (int i = 0; i < 33 * 33 * 33; ++i) {
    const glm::ivec3 p(i % 33, i / 33 % 33, i / 33 / 33);
    ASSERT_EQ(order->chunk(0).mesh().signs[p.z * 33 + p.x] >> p.y & 1, field(p) < 0) << i;
  }
  const Surface surface = rig.Mesh({{}});
  std::set<unsigned> seen;
  for (std::size_t i = 0; i < surface.points.size(); ++i) {
    const Metres p = surface.points[i];
    const Metres along = glm::sign(glm::fract(p)) / 256.0;
    ASSERT_NE(field(p - along) < 0, field(p + along) < 0) << i;
    Metres gradient;
    for (int axis = 0; axis < 3; ++axis) {
      const Metres step = glm::dmat3(1e-4)[axis];
      gradient[axis] = field(p + step) - field(p - step);
    }
    EXPECT_GT(glm::dot(surface.normals[i], glm::normalize(gradient)), 0.999) << i;
    // Fillets are shared, but the bare face of the last rod to come near is that rod's.
    const auto last = std::find_if(rods.rbegin(), rods.rend(),
                                   [&](const Rod& rod) { return rod.Distance(p) < rod.blend; });
    if (last == rods.rend() || std::abs(last->Distance(p)) < 1.0 / 256) {
      EXPECT_EQ(surface.materials[i], last == rods.rend() ? 1 : last->material) << i;
      seen.insert(surface.materials[i]);
    }
  }
  EXPECT_THAT(seen, testing::ElementsAre(1, 5, 6, 7));
}

// The same brushes are meshed from a short list, and from lists that are padded to no effect.
class PaddedLists : public testing::TestWithParam<const char*> {
 protected:
  PaddedLists() {
    const std::vector<Metres> bend = {{11.6, 14.2, 12.3}, {14.1, 17.9, 13.4}, {16.3, 13.1, 16.2}};
    for (const Brush& brush :
         std::vector<Brush>{{BrushOp::kAdd, Box{{13.2, 13.4, 15.1}, {1.3, 1.1, 0.9}}, 1.2, 5},
                            {BrushOp::kAdd, Tube{Tube::Kind::kBezier, bend, 0.9}, 1.1, 6},
                            {BrushOp::kPaint, Sphere{{15.9, 13.3, 12.4}, 1.7}, 0, 7},
                            {BrushOp::kSubtract, Sphere{{14.3, 13.9, 12.1}, 1.2}, 0.6, 3},
                            {BrushOp::kSubtract, Sphere{{12.4, 14.3, 15.3}, 1.1}}}) {
      for (const BrushPiece& part : CompileBrush(brush, 1)) {
        list_.push_back(pieces_.size());
        pieces_.push_back(part.piece);
      }
      list_.back() |= kEndsBrush;
    }
    far_away_ = pieces_.size() | kEndsBrush;
    pieces_.push_back(CompileBrush(Add(Sphere{{500, 500, 500}, 1}), 1)[0].piece);
  }

  // The eight blocks around the brushes get `entries`. The others keep the short list, which is
  // far cheaper, and must wait out the later windows unchanged.
  ChunkMesh MeshWith(const std::vector<std::uint32_t>& entries) {
    ChunkJob job{.pieces = pieces_, .entries = list_};
    job.entries.insert(job.entries.end(), entries.begin(), entries.end());
    job.blocks.assign(kBlocksPerChunk, {0, list_.size()});
    for (const int block : {0, 1, 8, 9, 64, 65, 72, 73})
      job.blocks[3 + 3 * 8 + 3 * 64 + block] = {list_.size(), entries.size()};
    ChunkMesh result;
    const Pipeline::Deliver keep = [&](const ChunkJob&, ChunkMesh mesh) {
      result = std::move(mesh);
    };
    pipeline_.Push(std::array<const ChunkJob*, 1>{&job}, keep);
    pipeline_.Drain(keep);
    return result;
  }

  std::vector<kernel::Piece> pieces_;
  std::vector<std::uint32_t> list_;
  std::uint32_t far_away_;
  Pipeline pipeline_{MakeWorld("y - 13.3", fmt::format("mesher = '{}'", GetParam()))};
};

TEST_P(PaddedLists, WhereAWindowEndsNeverChangesAMesh) {
  const ChunkMesh expected = MeshWith(list_);
  ASSERT_FALSE(MeshWith({far_away_}) == expected) << "the padded blocks hold the brushes";
  ASSERT_GT(list_.size(), 6) << "the curve has at least three pieces";
  for (std::size_t in_first_window = 0; in_first_window < list_.size(); ++in_first_window) {
    std::vector<std::uint32_t> entries(kWindow - in_first_window, far_away_);
    entries.insert(entries.end(), list_.begin(), list_.end());
    EXPECT_TRUE(MeshWith(entries) == expected) << in_first_window;
  }

  // The curve's second piece again and again, until the curve spans a whole window.
  std::vector<std::uint32_t> entries = list_;
  entries.insert(entries.begin() + 2, 2 * kWindow, list_[2]);
  EXPECT_TRUE(MeshWith(entries) == expected);
}

INSTANTIATE_TEST_SUITE_P(Meshers, PaddedLists, testing::Values("transvoxel", "dual_contouring"),
                         [](const auto& mesher) { return mesher.param; });

}  // namespace
}  // namespace karst::test
