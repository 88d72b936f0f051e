// karst-server --draft. Each time that a world file or one that it names is saved, a new world is
// opened on a new store while the old one goes on serving, and then takes its place. To clients
// that is a lost connection, from which they resume.
#pragma once

#include <filesystem>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "server/erosion/bakery.h"
#include "server/host/saved_files.h"
#include "server/host/served_world.h"
#include "server/keys/toml_reader.h"

namespace karst::inline host {

struct HostProcess;

// Why a world file cannot be served.
struct DraftMistake {
  std::string message;
  std::optional<PlaceInText> place{};
};

struct DraftStatus {
  std::string file;
  bool is_loading = false;
  std::optional<DraftMistake> mistake{};
};

class Drafter {
 public:
  // Makes a temporary folder for the stores, which goes with it. So it must outlive its worlds.
  Drafter(HostProcess& process, std::string path);
  ~Drafter();

  // The world as the files have it now, or null if that is the one it gave last. Throws
  // std::exception with the reason. Call it once, for the first world, before Start.
  std::unique_ptr<HostedWorld> OpenNext();

  // Keeps `served` up to date, on a thread of its own, until Stop. That waits for a load to end.
  void Start(ServedWorld& served);
  void Stop() { thread_ = {}; }

  // Any thread may ask.
  DraftStatus status() const;

 private:
  void Run(ServedWorld& served, const std::stop_token& stop);
  std::optional<DraftMistake> Reload(ServedWorld& served);
  void Report(const std::optional<DraftMistake>& mistake);
  std::filesystem::path FolderOf(int version) const { return folder_ / std::to_string(version); }

  HostProcess& process_;
  const std::string path_;
  const std::filesystem::path folder_;
  SavedFiles files_;
  Bakery bakery_;
  int version_ = 0;          // Of the world that is served. The first is 1.
  std::size_t content_ = 0;  // A hash of its files.
  mutable std::mutex mutex_;
  DraftStatus status_;
  std::jthread thread_;
};

}  // namespace karst::inline host
