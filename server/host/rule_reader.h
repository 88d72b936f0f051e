#pragma once

#include "server/access/rulebook.h"
#include "server/edit/open_world.h"
#include "server/host/process.h"

namespace karst::inline host {

// Keeps a rulebook up to date, once a second. A world file that has been saved goes into the store,
// and the builders' rules come from there, so they reach every server of a cluster and outlast a
// restart. A file with a mistake is logged, and changes nothing.
class RuleReader {
 public:
  RuleReader(const OpenedWorld& opened, std::string world_path, HostProcess& process,
             Rulebook& rulebook);

 private:
  void ReadSoon();
  void Read();
  void StoreWorldFile();
  // Calls `take` unless the file's text is the same as the last time.
  void Follow(const std::string& path, std::string& known, const std::function<void()>& take);

  const OpenedWorld& opened_;
  const std::string world_path_;
  const ProcessOptions& options_;
  Rulebook& rulebook_;
  std::string world_text_, regions_text_, stored_text_;
  Jobs jobs_;
};

}  // namespace karst::inline host
