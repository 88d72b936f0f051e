// The C++ SDK's part in tests/web/conversations.test.js, which says what a puppet does.
#include <iostream>
#include <map>
#include <nlohmann/json.hpp>

#include "karst/player.h"
#include "karst/text/text.h"
#include "karst/watcher.h"

namespace karst {
namespace {

void Perform(const std::string& address, const std::string& token_file) {
  const Client client({.address = address, .token_source = [&] { return ReadFile(token_file); }});
  v1::WorldInfo world = client.GetInfo();
  v1::View view;
  view.mutable_eye()->set_y(2);
  view.set_radius(40);
  Watcher watcher(client, view, {.encodings = {v1::ENCODING_RAW}});
  v1::Join join;
  join.mutable_position()->set_x(30);
  Player player(client, join);

  std::map<v1::ChunkKey, std::uint64_t, KeyLess> shown;
  nlohmann::json report;
  for (std::string last; std::cout;) {
    if (const std::optional<Swap> swap = watcher.Poll(std::chrono::milliseconds(50))) {
      world = swap->world.value_or(world);
      for (const v1::ChunkKey& key : swap->remove) shown.erase(key);
      for (const TerrainChunk& chunk : swap->add) shown[chunk.key] = chunk.hash;
      report["revision"] = swap->revision;
      report["sea"] = world.sea_level();
      report["chunks"] = nlohmann::json::array();
      for (const auto& [key, hash] : shown) {
        const double edge = std::ldexp(world.chunk_cells() * world.cell_size(), key.level());
        report["chunks"].push_back({key.x() * edge, std::to_string(hash)});
      }
    }
    if (const auto state = player.Poll()) report["x"] = std::round(state->own().position().x());
    report["watching"] = watcher.connected();
    report["playing"] = player.connected();
    if (std::exchange(last, report.dump()) != last) std::cout << last << '\n' << std::flush;
  }
}

}  // namespace
}  // namespace karst

int main(int, char** argv) try {
  karst::Perform(argv[1], argv[2]);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
