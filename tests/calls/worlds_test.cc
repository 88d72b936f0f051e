// Several worlds in one process.
#include <malloc.h>

#include <filesystem>

#include "tests/support/calls/fake_call.h"
#include "tests/support/expect.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

// With a viewer and a player, whose calls stay open.
struct VisitedWorld {
  VisitedWorld(HostProcess& process, double ground) : height(ground) {
    hosted.emplace(process, dir.Write("w.toml", WorldText("y - " + std::to_string(ground))),
                   dir.Path("w.db"));
    v1::WatchRequest view;
    *view.mutable_view() = MakeView({0, ground, 0}, 500);
    watch.emplace(*hosted, Credentials(), "/karst.v1.Terrain/Watch", view);
    v1::PlayRequest join;
    join.mutable_join()->set_name("ada");
    play.emplace(*hosted, Credentials(), "/karst.v1.Simulation/Play", join);
  }

  // Gives how far the ground that is shown strays from its own height.
  double Dig(double radius) {
    v1::SubmitRequest dig;
    *dig.add_brushes() = SphereBrush(v1::OP_SUBTRACT, {20, height, 0}, radius);
    const FakeCall edit(*hosted, {}, "/karst.v1.Edits/Submit", dig);
    Settle(*watch, shown, edit.Finish<v1::Receipt>().last_seq());
    return shown.surface().Worst([&](glm::dvec3 p) { return p.y - height; });
  }

  double WhereThePlayerStands() const {
    for (;;) {
      const v1::PlayerState own = play->Take<v1::PlayResponse>().state().own();
      if (own.grounded()) return own.position().y();
    }
  }

  const double height;
  TempDir dir;
  std::optional<HostedWorld> hosted;
  std::optional<FakeCall> watch, play;
  Shown shown;
};

TEST(Worlds, TwoShareAProcessAndGiveBackItsThreadsAndMemory) {
  HostProcess process({.meshing = {.compiles_on_demand = true}});
  const auto use_two = [&] {
    VisitedWorld low(process, 3);
    VisitedWorld high(process, 11);
    EXPECT_NEAR(low.Dig(4), 4, 0.05);
    EXPECT_NEAR(high.Dig(7), 7, 0.05);
    EXPECT_NEAR(low.WhereThePlayerStands(), 3, 0.05);
    EXPECT_NEAR(high.WhereThePlayerStands(), 11, 0.05);
    const std::size_t meshes_of_both = process.meshes.bytes();
    low.hosted.reset();
    EXPECT_STREQ(low.watch->status().reason.name, "STOPPING");
    EXPECT_STREQ(low.play->status().reason.name, "STOPPING");
    EXPECT_LT(process.meshes.bytes(), meshes_of_both * 2 / 3);
    EXPECT_NEAR(high.Dig(9), 9, 0.05);
  };
  // The driver keeps some threads and memory from its first use, and each pool keeps one thread.
  const auto threads = [] {
    return std::ranges::count_if(std::filesystem::directory_iterator("/proc/self/task"),
                                 [](const auto& task) {
                                   std::string name;
                                   std::ifstream(task.path() / "comm") >> name;
                                   return name.find(":disk$") == std::string::npos;
                                 });
  };
  const auto heap_mib = [] { return (mallinfo2().uordblks + mallinfo2().hblkhd) / 0x1p20; };
  gpu::Context().Leave();
  const auto most_threads = threads() + std::ssize(process.pools.all);
  use_two();
  const double heap = heap_mib();
  for (int round = 0; round < 3; ++round) use_two();
  EXPECT_EQ(process.meshes.bytes(), 0);
  EXPECT_EQ(process.gate.counts().clients, 0);
  EXPECT_EQ(process.gate.totals().bytes, 0);
  EXPECT_TRUE(Eventually([&] { return threads() <= most_threads; })) << threads();
  EXPECT_LT(heap_mib() - heap, 2);
}

}  // namespace
}  // namespace karst::test
