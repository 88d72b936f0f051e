#include "tests/support/calls/crash.h"

#include <csignal>
#include <mutex>
#include <thread>

#include "client/sdk/calls/connection.h"
#include "tests/support/calls/shown.h"
#include "tests/support/process.h"
#include "tests/support/terrain/rig.h"

namespace karst::test {
namespace {

constexpr int kBatch = 20;

}  // namespace

CrashResult CrashUnderLoad(int rounds) {
  const TempDir dir;
  const std::vector<std::string> flags = {"--world", dir.Write("w.toml", WorldText("y")), "--store",
                                          dir.Path("w.db")};
  Random random(1);
  std::mutex mutex;
  std::vector<std::string> acknowledged;
  std::atomic<int> batches = 0;
  for (int round = 0; round < rounds; ++round) {
    const ServerProcess server(flags);
    const Connection connection({.address = server.address()});
    std::atomic<bool> started = false;
    const auto edit = [&] {
      v1::SubmitRequest request;
      for (int i = 0; i < kBatch; ++i)
        *request.add_brushes() = SphereBrush(v1::OP_ADD, {i, round, 0}, 1);
      for (v1::Receipt receipt;; started = true) {
        request.set_author(std::to_string(++batches));
        if (!connection.edits().Submit(connection.NewContext().get(), request, &receipt).ok())
          return;
        const std::scoped_lock lock(mutex);
        acknowledged.push_back(request.author());
      }
    };
    const std::array editors = {std::jthread(edit), std::jthread(edit)};
    Eventually([&] { return started.load(); });
    std::this_thread::sleep_for(std::chrono::microseconds(random.Below(15'000)));
    server.Signal(SIGKILL);
  }

  const ServerProcess server(flags);
  std::map<std::string, int> stored;  // Each batch is known by its author.
  for (const v1::LogEntry& entry : WholeLog(Client({.address = server.address()})))
    ++stored[entry.author()];
  CrashResult result{.acknowledged = static_cast<int>(acknowledged.size())};
  for (const std::string& author : acknowledged) result.lost += stored.contains(author) ? 0 : 1;
  for (const auto& [author, count] : stored) result.partial += count == kBatch ? 0 : 1;
  return result;
}

}  // namespace karst::test
