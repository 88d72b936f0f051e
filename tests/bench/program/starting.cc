// The client's side of a server's first moments. The server may be of another release.
#include <future>

#include "tests/bench/program/benchmarks.h"
#include "tests/support/calls/shown.h"
#include "tests/support/terrain/rig.h"

namespace karst::bench {
namespace {

// A client with a settled view from the spawn point.
class Digger {
 public:
  Digger(const std::string& address, double radius)
      : client_({.address = address}),
        spawn_(ToGlm(client_.GetInfo().spawn())),
        watcher_(client_, test::MakeView(spawn_, radius, 2)) {
    shown_.Settle(watcher_);
  }

  const test::Shown& shown() const { return shown_; }

  glm::dvec3 Ground(glm::dvec3 offset) const {
    return ToGlm(client_.Raycast(spawn_ + offset + glm::dvec3(0, 200, 0), {0, -1, 0}).point());
  }

  double SecondsToShow(v1::Op op, double blend = 0) {
    v1::Brush edit = test::SphereBrush(op, Ground(random_.Point(24)), random_.Between(1, 4));
    edit.set_blend(blend);
    return bench::SecondsToShow(client_, watcher_, edit);
  }

  double MedianToShow(v1::Op op, double blend = 0) {
    std::vector<double> runs(41);
    for (double& run : runs) run = SecondsToShow(op, blend);
    return Median(runs);
  }

 private:
  const Client client_;
  const glm::dvec3 spawn_;
  Watcher watcher_;
  test::Shown shown_;
  test::Random random_{1};
};

// The dab is on the dig's rim, so that it has work to do.
std::uint64_t DigAndDab(const Client& client, glm::dvec3 at) {
  test::Submit(client, {test::SphereBrush(v1::OP_SUBTRACT, at, 3)});
  return test::Submit(client, {test::SphereBrush(v1::OP_SMOOTH, at + glm::dvec3(3, 0, 0), 4)})
      .last_seq();
}

}  // namespace

Json FirstPlay(const std::string& address) {
  const Client client({.address = address});
  const glm::dvec3 spawn = ToGlm(client.GetInfo().spawn());
  const std::uint64_t revision = DigAndDab(client, spawn);
  Watcher watcher(client, test::MakeView(spawn, 1000, 2));
  test::Shown shown;
  shown.Settle(watcher, revision);
  return {{"triangles", shown.triangles()}};
}

Json WarmMeshing(const std::string& address) {
  std::optional<Digger> digger;
  Json result = {{"view", Seconds([&] { digger.emplace(address, 8000); })}};
  result["dig"] = digger->MedianToShow(v1::OP_SUBTRACT);
  result["blend"] = digger->MedianToShow(v1::OP_ADD, 1);
  result["dab"] = digger->MedianToShow(v1::OP_SMOOTH);
  return result;
}

Json DigsBesideFirstDab(const std::string& address) {
  Digger digger(address, 1000);
  std::vector<double> before(41);
  for (double& run : before) run = digger.SecondsToShow(v1::OP_SUBTRACT);
  // In the digger's view, whose swaps then need its chunks too.
  const glm::dvec3 place = digger.Ground({60, 0, 0});
  auto dab =
      std::async(std::launch::async, [&] { DigAndDab(Client({.address = address}), place); });
  std::vector<double> during(before.size());
  for (double& run : during) run = digger.SecondsToShow(v1::OP_SUBTRACT);
  dab.get();
  return {{"before", Median(before)},
          {"during", Median(during)},
          {"slowestBefore", std::ranges::max(before)},
          {"slowestDuring", std::ranges::max(during)}};
}

}  // namespace karst::bench
