#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <iostream>

#include "server/rpc/server.h"

namespace {

int Serve(const karst::ServerOptions& options) {
  // Blocked before any thread starts, so that only sigwait sees them.
  sigset_t stop_signals;
  sigemptyset(&stop_signals);
  sigaddset(&stop_signals, SIGINT);
  sigaddset(&stop_signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);  // A failed write is an error for one edit, not the end.

  karst::TuneAllocatorForMeshes();
  spdlog::set_default_logger(spdlog::stderr_color_mt("karst"));
  spdlog::set_pattern("%Y-%m-%d %H:%M:%S.%e %^%l%$ %v");
  const karst::Server server(options);
  std::cout << "listening on " << server.address() << '\n' << std::flush;
  int signal = 0;
  sigwait(&stop_signals, &signal);
  spdlog::info("stopping");
  return 0;
}

int Run(int argc, char** argv) {
  karst::ServerOptions options;
  std::size_t cache_mib = options.meshing.cache_bytes >> 20;
  CLI::App app("Serves a world of editable terrain over gRPC.", "karst-server");
  app.set_version_flag("--version", "karst-server " KARST_VERSION);
  app.add_option("--world", options.world,
                 "A world file. Default: the store's world, or else the built-in one")
      ->type_name("FILE.toml");
  app.add_option("--store", options.store,
                 "Keeps the world and its edits. Default: named after the world file")
      ->type_name("FILE.db");
  app.add_option("--listen", options.listen, "Port 0 picks a free one")
      ->type_name("HOST:PORT")
      ->capture_default_str();
  app.add_option("--cache-mib", cache_mib, "The size of the mesh cache")
      ->check(CLI::Range(1, 1 << 20))
      ->capture_default_str();
  app.footer(
      "Examples:\n"
      "  karst-server                          the built-in world, stored in default.db\n"
      "  karst-server --world hills.toml       your world, stored in hills.db\n"
      "  karst-server --store hills.db         that world again");
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& success) {
    return app.exit(success);
  }
  options.meshing.cache_bytes = cache_mib << 20;
  return Serve(options);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    return Run(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "karst-server: " << error.what() << '\n';
    return 1;
  }
}
