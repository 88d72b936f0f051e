// How a real server fares once its log is long.
#include <fmt/format.h>

#include <csignal>
#include <fstream>

#include "server/calls/terrain_messages.h"
#include "tests/bench/program/benchmarks.h"
#include "tests/support/calls/shown.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::bench {
namespace {

void WriteBrushFile(const std::string& path, int count, glm::dvec3 size) {
  std::ofstream file(path);
  for (const Brush& brush : RandomSpheres(count, size, 1)) {
    const auto& [c, radius] = std::get<Sphere>(brush.shape);
    file
        << fmt::format(
               R"({{"op":"{}","sphere":{{"center":{{"x":{:.3f},"y":{:.3f},"z":{:.3f}}},"radius":{:.3f}}}}})",
               brush.op == BrushOp::kAdd ? "OP_ADD" : "OP_SUBTRACT", c.x, c.y, c.z, radius)
        << '\n';
  }
}

void Check(const test::Outcome& outcome) {
  if (outcome.status != 0) throw std::runtime_error(outcome.err);
}

}  // namespace

double SecondsToShow(const Client& client, Watcher& watcher, const v1::Brush& edit) {
  return Seconds([&] {
    const std::uint64_t seq = test::Submit(client, {edit}).last_seq();
    while (watcher.Poll(std::chrono::minutes(1)).value().revision < seq) continue;
  });
}

Json OldWorld(int brushes, glm::dvec3 size) {
  const test::TempDir dir;
  WriteBrushFile(dir.Path("brushes.jsonl"), brushes, size);
  const std::vector<std::string> flags = {
      "--world", dir.Write("w.toml", test::WorldText("y - 31.7", "cell_size = 0.5")), "--store",
      dir.Path("w.db")};
  Json result;
  std::optional<test::ServerProcess> server(flags);
  result["import"] =
      Seconds([&] { Check(server->Karst({"edit", "--author=many", dir.Path("brushes.jsonl")})); });
  const double importing_peak = server->MemoryMib("VmHWM") * 0x1p20;
  server->Signal(SIGTERM);
  server->Wait();
  result["restart"] = Seconds([&] { server.emplace(flags); });

  {
    const Client client({.address = server->address()});
    const glm::dvec3 middle = size / 2.0;
    std::optional<Watcher> watcher;
    test::Shown shown;
    result["join"] =
        Seconds([&] { shown.Settle(watcher.emplace(client, test::MakeView(middle, 4000, 2))); });
    std::vector<double> latencies;
    for (const Brush& brush : RandomSpheres(101, glm::dvec3(48, size.x > 64 ? 4 : 48, 48), 2)) {
      const auto& [center, radius] = std::get<Sphere>(brush.shape);
      const v1::Brush edit =
          test::SphereBrush(brush.op == BrushOp::kAdd ? v1::OP_ADD : v1::OP_SUBTRACT,
                            middle + center - glm::dvec3(24, size.x > 64 ? 2 : 24, 24), radius);
      latencies.push_back(SecondsToShow(client, *watcher, edit));
    }
    result["edit"] = Median(latencies);
  }
  result["peakBytes"] = std::max(importing_peak, server->MemoryMib("VmHWM") * 0x1p20);
  result["query"] = Seconds([&] { Check(server->Karst({"log", "--box=0,0,0,500,64,500"})); });
  result["revert"] = Seconds([&] { Check(server->Karst({"revert", "--author=many"})); });
  result["peakBytesAfterRevert"] = server->MemoryMib("VmHWM") * 0x1p20;
  return result;
}

Json DigAndFetch(int brushes) {
  constexpr double kSide = 64;
  const test::TempDir dir;
  WriteBrushFile(dir.Path("brushes.jsonl"), brushes, glm::dvec3(kSide));
  const test::ServerProcess server(
      {"--world", dir.Write("w.toml", test::WorldText("y - 31.7", "cell_size = 1"))});
  Check(server.Karst({"edit", dir.Path("brushes.jsonl")}));
  const Client client({.address = server.address()});
  test::Random random(2);
  std::vector<double> runs(21);
  for (double& run : runs) {
    const glm::dvec3 center = (random.Point(0.5) + 0.5) * kSide;
    v1::GetChunksRequest request;
    *request.add_keys() = ToProto(ChunkKey::Containing(center, 0));
    run = Seconds([&] {
      test::Submit(client, {test::SphereBrush(v1::OP_SUBTRACT, center, 5)});
      client.GetChunks(request, [](const std::vector<TerrainChunk>&, std::size_t) {});
    });
  }
  return {{"seconds", Median(runs)}};
}

Json Joining(const std::string& world_file) {
  const test::TempDir dir;
  const test::ServerProcess server({"--world", world_file, "--store", dir.Path("w.db")});
  const Client client({.address = server.address()});
  const v1::View view = test::MakeView(ToGlm(client.GetInfo().spawn()), 8000, 2);
  Json result;
  for (const char* visit : {"first", "again"}) {
    std::optional<Watcher> watcher;
    std::optional<Swap> swap;
    test::Shown shown;
    const double horizon = Seconds([&] {
      swap = watcher.emplace(client, view, WatchOptions{.cache_folder = dir.Path("cache")})
                 .Poll(std::chrono::minutes(1));
    });
    const double rest = Seconds([&] {
      const bool settled = swap.value().settled;
      shown.Apply(*std::move(swap));
      if (!settled) shown.Settle(*watcher);
    });
    result[visit] = {{"horizon", horizon},
                     {"settled", horizon + rest},
                     {"bytes", watcher->bytes_received()},
                     {"triangles", shown.surface().triangles.size()}};
  }
  // The offer of cached hashes goes the other way, at 8 bytes each.
  result["offerBytes"] =
      8 * std::distance(std::filesystem::directory_iterator(dir.Path("cache")), {});

  Watcher watcher(client, view);
  test::Shown().Settle(watcher);
  test::Random random(1);
  std::vector<double> latencies(101);
  for (double& latency : latencies) {
    const glm::dvec3 above = ToGlm(view.eye()) + random.Point(24) + glm::dvec3(0, 200, 0);
    const glm::dvec3 ground = ToGlm(client.Raycast(above, {0, -1, 0}).point());
    latency = SecondsToShow(client, watcher,
                            test::SphereBrush(v1::OP_SUBTRACT, ground, random.Between(1, 4)));
  }
  result["edit"] = Median(latencies);
  result["slowestEdit"] = std::ranges::max(latencies);
  return result;
}

}  // namespace karst::bench
