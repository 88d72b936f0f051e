// What builders may not sculpt: materials for admins, protected regions, and more than their share.
#include "karst/client.h"
#include "karst/mesh_grid.h"
#include "server/edit/editor.h"
#include "tests/support/calls/greedy.h"
#include "tests/support/expect.h"
#include "tests/support/files.h"
#include "tests/support/terrain/models.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

constexpr char kSettings[] = R"toml(
material = "if(y < -20, bedrock, soil)"
materials = [{name = "soil", color = "#111111"}, {name = "bedrock", color = "#222222", admin_only = true}]
)toml";
constexpr int kSoil = 1;
constexpr int kBedrock = 2;

v1::Brush Ball(v1::Op op, glm::dvec3 at, double radius, int material = 0) {
  v1::Brush brush;
  brush.set_op(op);
  brush.set_material(material);
  *brush.mutable_sphere()->mutable_center() = ToVec3(at);
  brush.mutable_sphere()->set_radius(radius);
  return brush;
}

v1::Brush TorusAt(v1::Op op, glm::dvec3 at, int resolution = 32) {
  v1::Brush brush;
  brush.set_op(op);
  *brush.mutable_stamp()->mutable_grid() = GridFromMesh(Torus(5, 2, 16), resolution);
  *brush.mutable_stamp()->mutable_position() = ToVec3(at);
  return brush;
}

class SculptLimits : public testing::Test {
 protected:
  Caller Named(const std::string& name, Role role) {
    return {name, role, 1, std::make_shared<Account>(limits_, std::make_shared<Totals>(), true)};
  }

  std::string Try(const v1::Brush& brush, Role role = Role::kBuilder,
                  const std::string& name = "ada") {
    v1::SubmitRequest request;
    *request.add_brushes() = brush;
    return ErrorOf([&] { editor_.Submit(Named(name, role), request); });
  }

  static constexpr char kAllowed[] = "(no error)";

  TempDir dir_;
  Limits limits_;
  std::unique_ptr<Store> store_ = OpenStore(dir_.Path("world.db"));
  World world_{MakeWorld("y", kSettings)};
  Rulebook rulebook_{
      world_.definition(),
      dir_.Write("r.toml",
                 "[[regions]]\nname='town'\nmin=[500,-9,0]\nmax=[520,9,20]\nbuilders=[]")};
  Forest forest_{world_.definition()};
  Pools pools_{1};
  Editor editor_{*store_, world_, forest_, limits_, rulebook_, pools_};
};

TEST_F(SculptLimits, NoBrushOfABuilderTakesOrChangesBedrock) {
  const auto denied = HasSubstr("only an admin may place, dig or paint over bedrock");
  EXPECT_EQ(Try(Ball(v1::OP_SUBTRACT, {0, -10, 0}, 10)), kAllowed);
  for (const v1::Op op : {v1::OP_SUBTRACT, v1::OP_PAINT, v1::OP_LEVEL})
    EXPECT_THAT(Try(Ball(op, {0, -22, 0}, 3, kSoil)), denied) << op;
  for (const v1::Op op : {v1::OP_SUBTRACT, v1::OP_REPLACE})
    EXPECT_THAT(Try(TorusAt(op, {0, -21, 0})), denied) << op;
  EXPECT_THAT(Try(Ball(v1::OP_SUBTRACT, {0.5, -30.5, 0.5}, 0.01)), denied) << "between the points";
  // Far from the town, whose protection would refuse it first.
  EXPECT_THAT(Try(Ball(v1::OP_SUBTRACT, {-9000, 4000, 0}, 4030)), denied);
  EXPECT_THAT(Try(Ball(v1::OP_ADD, {0, 9, 0}, 2, kBedrock)), denied);

  EXPECT_EQ(Try(Ball(v1::OP_ADD, {0, -22, 0}, 8, kSoil)), kAllowed);
  EXPECT_THAT(Try(Ball(v1::OP_SUBTRACT, {0, -22, 0}, 2)), denied)
      << "building over it is no way in";
  EXPECT_EQ(Try(Ball(v1::OP_SUBTRACT, {0, -30, 0}, 9), Role::kAdmin), kAllowed);
  EXPECT_EQ(Try(Ball(v1::OP_ADD, {0, -30, 0}, 4, kSoil)), kAllowed);
  EXPECT_EQ(Try(Ball(v1::OP_SUBTRACT, {0, -30, 0}, 5)), kAllowed)
      << "their own, in an admin's cave";
}

TEST_F(SculptLimits, AnAdminsWallStandsUntilAnAdminRepaintsIt) {
  EXPECT_EQ(Try(Ball(v1::OP_ADD, {}, 3, kBedrock), Role::kAdmin), kAllowed);
  for (const v1::Op op : {v1::OP_SUBTRACT, v1::OP_SMOOTH, v1::OP_LEVEL})
    EXPECT_THAT(Try(Ball(op, {4, 0, 0}, 5)), HasSubstr("bedrock")) << op;
  EXPECT_EQ(Try(Ball(v1::OP_SUBTRACT, {9, 0, 0}, 5)), kAllowed);
  EXPECT_EQ(Try(Ball(v1::OP_SMOOTH, {}, 9), Role::kAdmin), kAllowed);
  EXPECT_THAT(Try(Ball(v1::OP_SUBTRACT, {}, 2)), HasSubstr("bedrock"));
  EXPECT_EQ(Try(Ball(v1::OP_PAINT, {}, 9, kSoil), Role::kAdmin), kAllowed);
  EXPECT_EQ(Try(Ball(v1::OP_SUBTRACT, {}, 2)), kAllowed);
}

TEST_F(SculptLimits, UndoRedoAndRevertNeitherDigNorPlaceBedrock) {
  const auto denied = HasSubstr("only an admin may place, dig or paint over bedrock");
  const Caller ada = Named("ada", Role::kBuilder);
  const auto undo = [&](Revision seq) { return ErrorOf([&] { editor_.Undo(ada, About(seq)); }); };
  const auto redo = [&](Revision seq) { return ErrorOf([&] { editor_.Redo(ada, About(seq)); }); };
  double x = 0;
  const auto make = [&](v1::Op op) {
    EXPECT_EQ(Try(Ball(op, {x += 30, 0, 0}, 3)), kAllowed);
    return world_.snapshot().revision();
  };
  const auto paint = [&] { Try(Ball(v1::OP_PAINT, {x, 0, 0}, 5, kBedrock), Role::kAdmin, "root"); };
  for (const v1::Op op : {v1::OP_ADD, v1::OP_SUBTRACT}) {
    const Revision undone = make(op);
    EXPECT_EQ(undo(undone), kAllowed);
    paint();
    EXPECT_THAT(redo(undone), denied) << op;
    const Revision painted = make(op);
    paint();
    EXPECT_THAT(undo(painted), denied) << op;
    EXPECT_THAT(ErrorOf([&] { editor_.Revert(ada, WorkOf("ada")); }), denied) << op;
    editor_.Undo(Named("root", Role::kAdmin), About(painted));
  }
  EXPECT_EQ(Try(Ball(v1::OP_ADD, {-300, -20, 0}, 150, kSoil)), kAllowed);
  const Revision over_bedrock = world_.snapshot().revision();
  EXPECT_EQ(undo(over_bedrock), kAllowed);
  EXPECT_EQ(redo(over_bedrock), kAllowed);
}

TEST_F(SculptLimits, ProtectedRegionsKeepOutDabsStampsAndBanks) {
  for (const v1::Brush& brush :
       {Ball(v1::OP_SMOOTH, {495, 0, 9}, 6), TorusAt(v1::OP_ADD, {495, 0, 9}),
        Ball(v1::OP_LEVEL, {495, 9, 9}, 2)})
    EXPECT_THAT(Try(brush), HasSubstr("\"town\" is protected"));
  EXPECT_EQ(Try(Ball(v1::OP_LEVEL, {470, 2, 9}, 2)), kAllowed);
}

TEST_F(SculptLimits, AGridCountsOnceForEachAuthorWhileAnyStampOfItStands) {
  limits_.max_pieces_per_author = 20;  // One of these grids, and not two.
  const auto full = HasSubstr("--max-pieces-per-author");
  for (int i = 0; i < 5; ++i) EXPECT_EQ(Try(TorusAt(v1::OP_ADD, {20 * i, 9, 0})), kAllowed);
  EXPECT_THAT(Try(TorusAt(v1::OP_ADD, {}, 33)), full);
  v1::UndoRequest undo;
  for (int seq = 1; seq <= 5; ++seq) {
    EXPECT_THAT(Try(TorusAt(v1::OP_ADD, {}, 33)), full);
    undo.set_seq(seq);
    editor_.Undo(Named("ada", Role::kBuilder), undo);
  }
  EXPECT_EQ(Try(TorusAt(v1::OP_ADD, {}, 33)), kAllowed);
  EXPECT_THAT(ErrorOf([&] { editor_.Redo(Named("ada", Role::kBuilder), undo); }), full);

  limits_.max_grid_mib = 1;
  EXPECT_THAT(Try(TorusAt(v1::OP_ADD, {}, 128), Role::kAdmin), HasSubstr("--max-grid-mib"));
}

}  // namespace
}  // namespace karst::test
