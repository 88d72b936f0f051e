#pragma once

#include "server/edit/editor.h"
#include "server/edit/open_world.h"
#include "server/game/arbiter.h"
#include "server/game/herd.h"
#include "server/game/player_book.h"
#include "server/host/edit_notices.h"
#include "server/host/process.h"
#include "server/host/regrowth.h"
#include "server/host/rule_reader.h"
#include "server/lod/sight.h"
#include "server/navigation/path_search.h"
#include "server/play/play_session.h"

namespace karst::inline host {

// All that one world owns. It can be opened and closed while the process runs, and has no thread of
// its own unless its store is shared. Each member is safe on any thread, and uses only those above
// it. Only the table of calls and the program itself see the whole: a call is given its parts.
struct HostedWorld {
  // As OpenWorld. Returns once it can serve.
  HostedWorld(HostProcess& host, const std::string& world_path, const std::string& store_location);
  // With a world that is open already, and an id in place of its own. Without the last two, it
  // follows no world file, and shares its store with no other server.
  HostedWorld(HostProcess& host, OpenedWorld given, std::optional<std::uint64_t> given_id,
              const std::string& world_path = "", const std::string& store_location = "");

  // Ends the calls to it, and waits for their work.
  ~HostedWorld() { process.gate.EndCallsTo(this); }

  HostProcess& process;
  const OpenedWorld opened;
  const std::uint64_t id;
  Rulebook rulebook{*opened.definition, process.options.access.protect};
  RuleReader rule_reader;
  World world{opened.definition};
  Forest forest{world.definition()};
  Editor editor{*opened.store,
                world,
                forest,
                process.options.limits,
                rulebook,
                process.pools,
                {IndexFolderOf(*opened.store)}};
  SpawnCache spawn;
  SightCache sights;
  TileCache tiles{64 << 20};
  EditNotices notices{world, process.pools};
  Jobs following{process.pools};
  Cluster cluster;
  LiveState live{*opened.store, cluster, process.pools};
  Scheduler scheduler{opened.definition, process.options.meshing, process.pools, process.meshes};
  const std::shared_ptr<BodyKeeper> keeper =
      std::make_shared<BodyKeeper>(cluster, world.definition(), process.options.limits);
  Arbiter arbiter;
  EntityBook entities{world, live, process.options.limits};
  Guide guide{world, scheduler, forest, process.pools};
  const std::shared_ptr<Lobby> lobby = std::make_shared<Lobby>();
  const std::shared_ptr<Herd> herd = std::make_shared<Herd>(
      Herd::Parts{world, entities, guide, rulebook.players, *lobby}, process.pools);
  Ticker ticker{world, scheduler, forest, process.pools, [this] { return cluster.simulates(); }};
  PlayerBook players{world, live, rulebook.players, *lobby, ticker};
  Regrowth regrowth{{world, *opened.store, editor, rulebook, cluster, live}, process.pools};
  Jobs calls{process.pools};
};

}  // namespace karst::inline host
