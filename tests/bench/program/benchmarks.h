// The measurements that need the server's insides. report.py runs them and works out the ratios.
#pragma once

#include <chrono>
#include <functional>
#include <nlohmann/json.hpp>
#include <string>
#include <thread>

#include "karst/watcher.h"
#include "server/brush/shapes.h"

namespace karst::bench {

using Json = nlohmann::ordered_json;

// Meshes `side`^3 chunks from the origin, after some random spheres in them. If `samples` is given,
// writes there the field's values as floats: 33^3 a chunk, x fastest.
Json Meshing(const std::string& world_file, int side, int spheres, const std::string& samples);

// Spheres of radius 1 to 4 m that add or subtract, in a box of `size` metres from the origin.
std::vector<Brush> RandomSpheres(int count, glm::dvec3 size, std::uint64_t seed);

// A whole view from the world's spawn point: its time, triangles, bytes, and distance from the
// field.
Json MeasureView(const std::string& world_file, double radius);

// A bake's time and what it does to hollows and rivers. Writes the plain heights to `samples`.
Json Erosion(const std::string& world_file, unsigned cores, const std::string& samples);

// How long a builder's dig takes: with no rules, measured, and judged by a game too.
Json Approval();

// The tick of a real server with 64 bots, and so many entities far from them, or walkers among
// them.
Json Sleepers(int count, double seconds);
Json Walkers(int count, double seconds);

// Imports that many spheres, restarts, joins and edits, with a real server.
Json OldWorld(int brushes, glm::dvec3 size);

// Each of these makes so many edits, for a server of a flat plane at y = 31.7 with 0.5 m cells.
Json ScatterSpheres(const std::string& address, int count, double width);
Json PlaceStamps(const std::string& address, int count);

// Digs a tunnel that wanders in a square of that `width`. Gives the processor time that the server,
// whose process is `pid`, takes for one more dig and for showing it. `kind` is plain, blended,
// capsule or stamp; or paint, which wanders over the ground.
Json Tunnel(const std::string& address, int pid, int digs, const std::string& kind, double width);

// The median seconds to dig and then fetch the chunk, among that many spheres in 64^3 cells of 1 m.
Json DigAndFetch(int brushes);

// The time and the bytes of a dab of smoothing, after 100 and after 10,000 in one 64 m square.
Json Smoothing(double radius);

// A cold view through the SDK, from the spawn point or else the origin: its seconds and bytes.
Json ColdView(const std::string& world_file, double radius, bool from_spawn, bool with_objects);

// Submits small brushes of every shape, on the ground in the square kilometre round the spawn
// point.
Json Scatter(const std::string& address, int brushes);

// A view from the spawn point of a running server: its seconds, and what it shows.
Json Settle(const std::string& address, double radius);

// Asks a new server of that world for so many random paths, and has a player walk each.
Json Paths(const std::string& address, const std::string& world_file, std::size_t count);

// Fetches `side`^3 chunks from a running server, and gives the processor time that took here.
// Without `decode` it only reads the messages, as the SDK's calling thread does.
Json Fetching(const std::string& address, int side, const std::string& encoding, bool decode);

// Joins a cold server, joins again with the disk cache, and then digs.
Json Joining(const std::string& world_file);

// These three each need a new server. The first digs, smooths, and settles a 1 km view of that.
Json FirstPlay(const std::string& address);
// The seconds for an 8 km view, and the median ones for each kind of edit to show in it.
Json WarmMeshing(const std::string& address);
// The seconds for one client's digs to show, before and while another makes the first dab.
Json DigsBesideFirstDab(const std::string& address);

// From submitting an edit to the swap that has it.
double SecondsToShow(const Client& client, Watcher& watcher, const v1::Brush& edit);

// A cold 8 km view with a budget, against the full one. Cells are 0.5 m.
Json WithinBudget(const std::string& world_file, std::uint32_t max_triangles);

// A 2 km view with and without a town around the spawn point, from about `distance` metres away.
Json BuiltUp(const std::string& world_file, int houses, double width, double distance);

// Seconds and processor time of a tick, with players who walk or balls that roll.
Json SimulationAlone(const std::string& world_file, int players, int bodies, unsigned threads);

// The soak's players, bodies and edits, in real time, around the spawn point of a running server.
Json LiveSoak(const std::string& address, double seconds);

// Sixteen bots beside one kind of greedy client, with the advised limits or the default ones.
Json BesideGreedy(const std::string& kind, bool advised, int seconds);

// Three real servers on PostgreSQL, behind HAProxy.
Json SharedLog();

// Older servers hang up on our pings if they have sent nothing between them.
inline std::jthread KeepTalking(const Client& client) {
  return std::jthread([&client](const std::stop_token& stop) {
    for (; !stop.stop_requested(); client.GetInfo())
      std::this_thread::sleep_for(std::chrono::milliseconds(500));
  });
}

inline double Seconds(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

inline double Median(std::vector<double> values) {
  std::ranges::sort(values);
  return values.at(values.size() / 2);
}

}  // namespace karst::bench
