// Ordinary bots beside one greedy client, on a real server.
#include "tests/support/calls/greedy.h"

#include <deque>
#include <map>
#include <thread>

#include "karst/player.h"
#include "tests/bench/program/benchmarks.h"
#include "tests/support/calls/shown.h"
#include "tests/support/expect.h"

namespace karst::bench {
namespace {

using namespace std::chrono_literals;
using test::PublicServer;
using test::RawClient;
using Calls = std::vector<std::unique_ptr<RawClient::Call>>;

// Does its worst until it is stopped, and carries on after every refusal.
class Greedy {
 public:
  Greedy(const PublicServer& server, bool advised, std::stop_token stop)
      : server_(server), advised_(advised), stop_(std::move(stop)) {}

  void Nothing() {}

  // It reads and acknowledges all, so that the server goes on meshing.
  void Views() {
    std::vector<std::jthread> readers;
    for (int i = 0; i < 32; ++i) {
      readers.emplace_back([this, i] {
        const v1::WatchRequest whole =
            test::WholeViewAtOnce({i * 3e4, 100, 0}, advised_ ? 32768 : 1e6, advised_ ? 3 : 6);
        const auto call = raw_.Start("/karst.v1.Terrain/Watch", whole.SerializeAsString(),
                                     {.deadline_ms = 40'000});
        v1::WatchRequest ack;
        while (!stop_.stop_requested() && call->Read()) {
          ack.set_ack(ack.ack() + 1);
          call->Write(ack.SerializeAsString());
        }
      });
    }
  }

  void Boxes() {
    Player player(client_, {});
    v1::BodySpec box;
    *box.mutable_shape()->mutable_box_half_extents() = ToVec3(glm::dvec3(5));
    for (int i = 0; i < 128; ++i) {
      *box.mutable_position() = ToVec3(spawn_ + glm::dvec3(i % 12 * 11, 30, i / 12 * 11));
      test::ErrorOf([&] { player.SpawnBody(box); });
    }
    Repeat([&] { player.Poll(100ms); });
  }

  // High above the bots, and watched by their author.
  void Splines() {
    const glm::dvec3 place = spawn_ + glm::dvec3(0, 900, 0);
    const Watcher watcher(client_, test::MakeView(place, 40, 2));
    int made = 0;
    Repeat([&] {
      if (made == 300) return std::this_thread::sleep_for(100ms);
      test::Submit(client_, {test::Scribble(place, advised_ ? 25 : 500, made)});
      ++made;
    });
  }

  void Undo() {
    const v1::Brush ball = test::SphereBrush(v1::OP_ADD, spawn_, 2);
    const std::uint64_t stroke =
        test::Submit(client_, std::vector(advised_ ? 1000 : 20'000, ball)).first_seq();
    bool undone = false;
    Repeat([&] {
      undone ? client_.Redo(test::About(stroke, true)) : client_.Undo(test::About(stroke, true));
      undone = !undone;
    });
  }

  void Rays() {
    Repeat([&] {
      Calls rays;
      for (int i = 0; i < 200; ++i)
        rays.push_back(raw_.Start("/karst.v1.Terrain/Raycast",
                                  test::EndlessRay().SerializeAsString(), {.deadline_ms = 2000}));
      for (const auto& ray : rays) ray->Finish();
    });
  }

  void Joins() {
    v1::PlayRequest join;
    join.mutable_join();
    Hold(512, [&] { return raw_.Start("/karst.v1.Simulation/Play", join.SerializeAsString()); });
  }

  void Reflection() {
    Hold(4356, [&] {
      return stranger_.Start("/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo", {});
    });
  }

  void Bombs() {
    const std::string bomb = test::EmptyBrushes(64 << 20);
    const std::string crowd = test::EmptyBrushes(8 << 20);
    Repeat([&] {
      for (const RawClient* client : {&raw_, &stranger_}) {
        client->Start("/karst.v1.Edits/Submit", bomb, {.gzip = true})->Finish();
        client->Start("/karst.v1.Edits/Submit", crowd)->Finish();
      }
    });
  }

  // Eight names, each of which hangs up after two seconds and asks again.
  void Roads() {
    v1::SubmitRequest request = test::LevelledRoad(advised_ ? 150 : 9000, spawn_.y + 40);
    for (v1::Vec3& point : *request.mutable_brushes(0)->mutable_road()->mutable_points()) {
      point.set_x(point.x() + spawn_.x);
      point.set_z(spawn_.z + 300);
    }
    Many("/karst.v1.Edits/Submit", request);
  }

  void Drafts() {
    v1::SubmitRequest request;
    request.set_validate_only(true);
    request.set_measure(true);
    for (int i = 0; i < 300; ++i)
      *request.add_brushes() = test::SphereBrush(v1::OP_SMOOTH, spawn_, 20);
    Many("/karst.v1.Edits/Submit", request);
  }

  void Copies() { Many("/karst.v1.Terrain/Copy", test::CopyOf(spawn_, advised_ ? 200 : 16'000)); }

  void Unread() {
    const std::string request =
        test::RawChunks(100, static_cast<int>(spawn_.y / 16)).SerializeAsString();
    int count = 0;
    Hold(advised_ ? 16 : 1000, [&] {
      return count++ < 16 ? raw_.Start("/karst.v1.Terrain/GetChunks", request)
                          : raw_.Start("/karst.v1.Edits/ListLog", "");
    });
  }

 private:
  void Many(const char* path, const google::protobuf::Message& request) const {
    std::vector<std::jthread> names;
    for (int i = 0; i < 8; ++i) {
      names.emplace_back([&, raw = server_.Raw("greedy " + std::to_string(i))] {
        Repeat([&] {
          raw.Start(path, request.SerializeAsString(), {.deadline_ms = 2000})->Finish();
          std::this_thread::sleep_for(100ms);
        });
      });
    }
  }

  void Repeat(const std::function<void()>& step) const {
    while (!stop_.stop_requested()) test::ErrorOf(step);
  }

  void Hold(int count, const std::function<std::unique_ptr<RawClient::Call>()>& open) const {
    Calls calls;
    for (int i = 0; i < count; ++i) calls.push_back(open());
    Repeat([] { std::this_thread::sleep_for(100ms); });
  }

  const PublicServer& server_;
  const bool advised_;
  const std::stop_token stop_;
  const Client client_ = server_.As("greedy");
  const RawClient raw_ = server_.Raw("greedy");
  const RawClient stranger_{server_.process().address(), ""};
  const glm::dvec3 spawn_ = ToGlm(client_.GetInfo().spawn());
};

}  // namespace

Json BesideGreedy(const std::string& kind, bool advised, int seconds) {
  const std::map<std::string, void (Greedy::*)()> kinds = {
      {"nobody", &Greedy::Nothing}, {"views", &Greedy::Views},
      {"boxes", &Greedy::Boxes},    {"splines", &Greedy::Splines},
      {"undo", &Greedy::Undo},      {"rays", &Greedy::Rays},
      {"joins", &Greedy::Joins},    {"reflection", &Greedy::Reflection},
      {"bombs", &Greedy::Bombs},    {"roads", &Greedy::Roads},
      {"drafts", &Greedy::Drafts},  {"copies", &Greedy::Copies},
      {"unread", &Greedy::Unread}};
  const auto act = kinds.at(kind);
  const PublicServer server(
      advised ? PublicServer::Limits::kAdvised : PublicServer::Limits::kDefault, {});
  // Sixteen people, each with a name of their own.
  std::deque<test::Process> bots;
  for (int i = 0; i < 16; ++i) {
    bots.emplace_back(std::vector<std::string>{
        "karst", "--server", server.process().address(), "--token",
        server.Token("bot " + std::to_string(i), "builder"), "bots", "--count=1", "--json",
        "--edits-per-second=0.625", "--seconds=" + std::to_string(seconds),
        "--seed=" + std::to_string(i)});
  }
  test::Eventually([&] { return server.process().Metric("edits_total") >= 16; });
  std::jthread greedy([&](const std::stop_token& stop) { (Greedy(server, advised, stop).*act)(); });

  std::vector<double> rates;
  std::vector<double> latencies;
  for (test::Process& bot : bots) {
    const test::Outcome outcome = bot.Wait();
    if (outcome.status != 0) throw std::runtime_error(outcome.err);
    const Json report = Json::parse(outcome.out);
    rates.push_back(report["tickRate"]);
    latencies.push_back(
        report["editLatencyP50Ms"].is_null() ? INFINITY : report["editLatencyP50Ms"].get<double>());
  }
  return {{"tickRate", Median(rates)},
          {"editMs", Median(latencies)},
          {"peakMib", server.process().MemoryMib("VmHWM")}};
}

}  // namespace karst::bench
