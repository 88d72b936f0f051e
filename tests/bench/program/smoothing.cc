#include <filesystem>

#include "server/calls/terrain_messages.h"
#include "tests/bench/program/benchmarks.h"
#include "tests/support/calls/shown.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::bench {
namespace {

constexpr double kSide = 64;
constexpr double kCellSize = 0.5;

// A square of 3 m bumps on a server of its own, smoothed so many times.
class Square {
 public:
  Square(int dabs, double radius) : radius_(radius) {
    const auto before = StoreBytes();
    for (int done = 0; done < dabs; done += 100) {
      std::vector<v1::Brush> batch(100);
      for (v1::Brush& dab : batch) dab = test::SphereBrush(v1::OP_SMOOTH, Place(), radius);
      test::Submit(client_, batch);
    }
    bytes_of_a_dab_ = static_cast<double>(StoreBytes() - before) / dabs;
  }

  double bytes_of_a_dab() const { return bytes_of_a_dab_; }

  // From submitting a dab to having its chunk. With `after_dig`, it always has work to do.
  double TimeDab(bool after_dig) {
    const glm::dvec3 center = Place();
    v1::GetChunksRequest request;
    *request.add_keys() = ToProto(ChunkKey::Containing(center / kCellSize, 0));
    const auto fetch = [&] { client_.GetChunks(request, [](const auto&, std::size_t) {}); };
    if (after_dig) test::Submit(client_, {test::SphereBrush(v1::OP_SUBTRACT, center, 1.5)});
    fetch();
    return Seconds([&] {
      test::Submit(client_, {test::SphereBrush(v1::OP_SMOOTH, center, radius_)});
      fetch();
    });
  }

 private:
  glm::dvec3 Place() { return {random_.Between(0, kSide), 1.5, random_.Between(0, kSide)}; }

  // Of a backup, which has no write-ahead log beside it.
  std::uintmax_t StoreBytes() const {
    const test::TempDir copy;
    test::RunProgram(
        {"karst-server", "backup", "--store", dir_.Path("w.db"), "--to", copy.Path("w.db")});
    return std::filesystem::file_size(copy.Path("w.db"));
  }

  const double radius_;
  const test::TempDir dir_;
  const test::ServerProcess server_{
      {"--world", dir_.Write("w.toml", test::WorldText("y - 3 * value2(6, 1)", "cell_size = 0.5")),
       "--store", dir_.Path("w.db")}};
  const Client client_{{.address = server_.address()}};
  test::Random random_{1};
  double bytes_of_a_dab_ = 0;
};

}  // namespace

Json Smoothing(double radius) {
  Square young(100, radius);
  Square old(10'000, radius);
  Json result = {{"youngBytes", young.bytes_of_a_dab()}, {"oldBytes", old.bytes_of_a_dab()}};
  for (const bool after_dig : {false, true}) {
    std::array<std::vector<double>, 2> times;
    for (int i = 0; i < 21; ++i) {
      times[0].push_back(young.TimeDab(after_dig));
      times[1].push_back(old.TimeDab(after_dig));
    }
    result[after_dig ? "afterDig" : "plain"] = {Median(times[0]), Median(times[1])};
  }
  return result;
}

}  // namespace karst::bench
