#include "server/app/store_commands.h"

#include <iostream>
#include <nlohmann/json.hpp>

#include "server/app/logging.h"
#include "server/upkeep/compaction.h"
#include "server/upkeep/copying.h"
#include "server/upkeep/migration.h"

namespace karst::inline app {
namespace {

struct StoreArguments {
  std::string store;
  std::string other;
  std::optional<std::string> until;
  MigrationOrder migration;
};

void ReportEntries(std::uint64_t entries) { std::cout << "ok: " << entries << " log entries\n"; }

void RunCompact(const StoreArguments& a) {
  const Compaction done =
      CompactStore(a.store, a.until ? std::optional(ParseMoment(*a.until)) : std::nullopt);
  std::cout << "ok: removed " << done.removed << " log entries up to entry " << done.until << "; "
            << done.left << " are left\n";
}

void RunMigrate(StoreArguments& a) {
  a.migration.from = a.store;
  const Migrated done = MigrateStore(a.migration);
  std::size_t floating = 0;
  for (const Drift& drift : done.drift) {
    nlohmann::ordered_json line = {{"now", drift.floats ? "floats" : "buried"}};
    line[std::array{"firstSeq", "planting", "entity"}.at(static_cast<int>(drift.of))] = drift.id;
    if (drift.brushes > 0) line["brushes"] = drift.brushes;
    line.update({{"x", drift.place.x}, {"y", drift.place.y}, {"z", drift.place.z}});
    std::cout << line.dump() << '\n';
    floating += drift.floats;
  }
  std::cerr << "ok: " << done.entries << " log entries; " << floating << " floating, "
            << done.drift.size() - floating << " buried\n";
}

}  // namespace

void AddStoreCommands(CLI::App& app) {
  const auto a = std::make_shared<StoreArguments>();
  const auto add = [&](const char* name, const char* help, const std::function<void()>& run) {
    CLI::App* command = app.add_subcommand(name, help);
    command->add_option("--store", a->store, "The store")
        ->type_name("FILE.db|URL")
        ->envname("KARST_STORE")
        ->required();
    return command->callback([run] {
      SetUpLogging("text", "info");
      run();
    });
  };
  add("check", "Check a store from end to end", [a] { ReportEntries(CheckStore(a->store)); });
  add("backup", "Copy a store, even while it is served",
      [a] { ReportEntries(CopyStore(a->store, a->other)); })
      ->add_option("--to", a->other, "The backup")
      ->type_name("FILE.db")
      ->required();
  add("restore", "Make a new store from a backup or another store",
      [a] { ReportEntries(CopyStore(a->other, a->store)); })
      ->add_option("--from", a->other, "The backup")
      ->type_name("FILE.db")
      ->required();
  add("compact", "Drop a stopped store's history, and keep its terrain", [a] { RunCompact(*a); })
      ->add_option("--until", a->until, "The last entry whose history goes; default the newest")
      ->type_name("SEQ|TIME");

  MigrationOrder& order = a->migration;
  CLI::App& migrate = *add("migrate", "Carry a store's log into a new store of a changed world",
                           [a] { RunMigrate(*a); });
  migrate.add_option("--world", order.world_path, "The changed world file")
      ->type_name("FILE.toml")
      ->required();
  migrate.add_option("--to", order.to, "The new store")->type_name("FILE.db|URL")->required();
  const CLI::Validator metres = CLI::Validator(
      [](const std::string& text) {
        double number = 0;
        const bool is_fit = CLI::detail::lexical_cast(text, number) && number >= 0 && number <= 1e5;
        return is_fit ? std::string() : "it must be from 0 to 100000 metres, not " + text;
      },
      "");
  CLI::Option* keep =
      migrate.add_option("--keep", order.keep, "Keep the old ground this far round what was built")
          ->type_name("METRES")
          ->check(metres);
  migrate
      .add_option("--blend", order.blend, "Over how much more it gives way to the new; default 64")
      ->type_name("METRES")
      ->check(metres)
      ->needs(keep);
}

}  // namespace karst::inline app
