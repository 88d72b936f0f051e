#include <spdlog/spdlog.h>

#include <CLI/CLI.hpp>
#include <iostream>

#include "server/scheduler/process_tuning.h"
#include "tests/bench/program/benchmarks.h"
#include "tests/support/calls/crash.h"
#include "tests/support/physics/course.h"
#include "tests/support/physics/soak.h"
#include "tests/support/physics/stairs.h"

int main(int argc, char** argv) try {
  using namespace karst::bench;
  spdlog::set_level(spdlog::level::err);
  karst::TuneProcessForMeshing(std::thread::hardware_concurrency());
  CLI::App app("One measurement, as JSON. scripts/bench runs them all.", "karst-bench");
  app.require_subcommand(1);
  Json result;

  std::string world;
  std::string samples;
  int side = 4;
  int spheres = 0;
  CLI::App& meshing = *app.add_subcommand("meshing");
  meshing.add_option("WORLD", world)->required();
  meshing.add_option("--side", side);
  meshing.add_option("--spheres", spheres);
  meshing.add_option("--samples", samples);
  meshing.callback([&] { result = Meshing(world, side, spheres, samples); });

  double seconds = 600;
  std::uint64_t seed = 1;
  CLI::App& soak = *app.add_subcommand("soak");
  soak.add_option("--seconds", seconds);
  soak.add_option("--seed", seed);
  soak.callback([&] {
    const karst::test::SoakResult r = karst::test::Soak(seconds, seed);
    result = {{"edits", r.edits},
              {"burials", r.burials},
              {"longestBuried", r.longest_buried},
              {"lost", r.lost}};
  });

  app.add_subcommand("approval")->callback([&] { result = Approval(); });
  int entities = 0;
  for (const auto& [name, measure] :
       {std::pair("sleepers", &Sleepers), std::pair("walkers", &Walkers)}) {
    CLI::App& command = *app.add_subcommand(name);
    command.add_option("COUNT", entities)->required();
    command.add_option("--seconds", seconds);
    command.callback([&, run = measure] { result = run(entities, seconds); });
  }

  double radius = 8000;
  CLI::App& view = *app.add_subcommand("view");
  view.add_option("WORLD", world)->required();
  view.add_option("--radius", radius);
  view.callback([&] { result = MeasureView(world, radius); });

  bool from_origin = false;
  CLI::App& cold = *app.add_subcommand("cold-view");
  cold.add_option("WORLD", world)->required();
  cold.add_option("--radius", radius);
  cold.add_flag("--from-origin", from_origin);
  bool with_objects = false;
  cold.add_flag("--objects", with_objects);
  cold.callback([&] { result = ColdView(world, radius, !from_origin, with_objects); });

  std::string address;
  std::size_t path_count = 200;
  CLI::App& paths = *app.add_subcommand("paths");
  paths.add_option("ADDRESS", address)->required();
  paths.add_option("WORLD", world)->required();
  paths.add_option("--count", path_count);
  paths.callback([&] { result = Paths(address, world, path_count); });

  std::string encoding;
  bool decode = false;
  CLI::App& fetch = *app.add_subcommand("fetch");
  fetch.add_option("ADDRESS", address)->required();
  fetch.add_option("ENCODING", encoding)->required();
  fetch.add_option("--side", side);
  fetch.add_flag("--decode", decode);
  fetch.callback([&] { result = Fetching(address, side, encoding, decode); });

  for (const auto& [name, measure] : {std::pair("first-play", &FirstPlay),
                                      {"warm", &WarmMeshing},
                                      {"first-dab", &DigsBesideFirstDab}}) {
    CLI::App& command = *app.add_subcommand(name);
    command.add_option("ADDRESS", address)->required();
    command.callback([&, run = measure] { result = run(address); });
  }

  CLI::App& scatter = *app.add_subcommand("scatter");
  scatter.add_option("ADDRESS", address)->required();
  scatter.add_option("--brushes", spheres);
  scatter.callback([&] { result = Scatter(address, spheres); });

  CLI::App& settle = *app.add_subcommand("settle");
  settle.add_option("ADDRESS", address)->required();
  settle.add_option("--radius", radius);
  settle.callback([&] { result = Settle(address, radius); });

  CLI::App& dig = *app.add_subcommand("dig");
  dig.add_option("--spheres", spheres);
  dig.callback([&] { result = DigAndFetch(spheres); });

  CLI::App& smooth = *app.add_subcommand("smooth");
  smooth.add_option("--radius", radius);
  smooth.callback([&] { result = Smoothing(radius); });

  CLI::App& join = *app.add_subcommand("join");
  join.add_option("WORLD", world)->required();
  join.callback([&] { result = Joining(world); });

  double width = 64;
  CLI::App& old = *app.add_subcommand("old");
  old.add_option("--brushes", spheres);
  old.add_option("--width", width);
  old.callback([&] { result = OldWorld(spheres, {width, 64, width}); });

  int pid = 0;
  std::string kind;
  const auto add_ageing = [&](const char* name, const std::function<Json()>& run) {
    CLI::App& command = *app.add_subcommand(name);
    command.add_option("ADDRESS", address)->required();
    command.add_option("--brushes", spheres);
    command.add_option("--width", width);
    command.add_option("--kind", kind);
    command.add_option("--pid", pid);
    command.callback([&, run] { result = run(); });
  };
  add_ageing("spheres", [&] { return ScatterSpheres(address, spheres, width); });
  add_ageing("stamps", [&] { return PlaceStamps(address, spheres); });
  add_ageing("tunnel", [&] { return Tunnel(address, pid, spheres, kind, width); });

  std::uint32_t max_triangles = 0;
  CLI::App& budget = *app.add_subcommand("budget");
  budget.add_option("WORLD", world)->required();
  budget.add_option("--max-triangles", max_triangles);
  budget.callback([&] { result = WithinBudget(world, max_triangles); });

  int houses = 25;
  double distance = 0;
  CLI::App& town = *app.add_subcommand("town");
  town.add_option("WORLD", world)->required();
  town.add_option("--houses", houses);
  town.add_option("--width", width);
  town.add_option("--distance", distance);
  town.callback([&] { result = BuiltUp(world, houses, width, distance); });

  int players = 0;
  int bodies = 0;
  unsigned threads = 1;
  CLI::App& simulation = *app.add_subcommand("simulation");
  simulation.add_option("WORLD", world)->required();
  simulation.add_option("--players", players);
  simulation.add_option("--bodies", bodies);
  simulation.add_option("--threads", threads);
  simulation.callback([&] { result = SimulationAlone(world, players, bodies, threads); });

  CLI::App& eroding = *app.add_subcommand("erosion");
  eroding.add_option("WORLD", world)->required();
  eroding.add_option("--threads", threads);
  eroding.add_option("--samples", samples);
  eroding.callback([&] { result = Erosion(world, threads, samples); });

  CLI::App& live_soak = *app.add_subcommand("live-soak");
  live_soak.add_option("ADDRESS", address)->required();
  live_soak.add_option("--seconds", seconds);
  live_soak.callback([&] { result = LiveSoak(address, seconds); });

  int courses = 1000;
  int first_course = 0;
  CLI::App& walk = *app.add_subcommand("courses");
  walk.add_option("--count", courses);
  walk.add_option("--first", first_course);
  walk.callback([&] {
    const karst::test::CourseResults r = karst::test::RunCourses(first_course, courses);
    result = {{"courses", r.courses}, {"slowest", r.slowest}, {"failures", r.failures}};
  });

  std::string stairs_mesher;
  CLI::App& stairs = *app.add_subcommand("stairs");
  stairs.add_option("mesher", stairs_mesher)->required();
  stairs.add_option("--seed", seed);
  stairs.callback([&] {
    const karst::test::StairResults r = karst::test::SweepStairs(stairs_mesher, seed);
    result = {{"flights", r.flights}, {"failures", r.failures}};
  });

  bool default_limits = false;
  int greedy_seconds = 15;
  CLI::App& greedy = *app.add_subcommand("greedy");
  greedy.add_option("KIND", kind)->required();
  greedy.add_flag("--default-limits", default_limits);
  greedy.add_option("--seconds", greedy_seconds);
  greedy.callback([&] { result = BesideGreedy(kind, !default_limits, greedy_seconds); });

  app.add_subcommand("cluster")->callback([&] { result = SharedLog(); });

  app.add_subcommand("crash")->callback([&] {
    const karst::test::CrashResult r = karst::test::CrashUnderLoad(200);
    result = {{"acknowledged", r.acknowledged}, {"lost", r.lost}, {"partial", r.partial}};
  });

  CLI11_PARSE(app, argc, argv);
  std::cout << result << '\n';
} catch (const std::exception& error) {
  std::cerr << "karst-bench: " << error.what() << '\n';
  return 1;
}
