#include <fmt/format.h>
#include <grpc/support/log.h>

#include <CLI/CLI.hpp>
#include <iostream>

#include "client/cli/commands.h"
#include "client/flags/connection.h"
#include "client/flags/numbers.h"

namespace karst::cli {
namespace {

// CLI::Range would let NaN through.
CLI::Validator InRange(double least, double most) {
  return {[=](const std::string& text) {
            double value = 0;
            const bool good =
                CLI::detail::lexical_cast(text, value) && value >= least && value <= most;
            return good ? ""
                        : fmt::format("expected a number from {} to {}, not {}", least, most, text);
          },
          ""};
}

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "karst " KARST_VERSION);
    AddConnectionFlags(app_, connection_);
    AddSeq(app_, "--min-revision", connection_.min_revision,
           "See nothing older than this log entry");
    app_.require_subcommand(0, 1);
    app_.fallthrough();
    app_.footer(
        "Examples:\n"
        "  karst info\n"
        "  echo "
        "'{\"op\":\"OP_SUBTRACT\",\"sphere\":{\"center\":{\"y\":40},\"radius\":9},\"material\":3}' "
        "| karst "
        "edit -\n"
        "  karst export --eye=0,80,0 --radius 500 --out view.ply\n"
        "  karst raycast --from=0,2000,0 --dir=0,-1,0\n"
        "  karst walk --move=1,0 --seconds 5");
    AddInfo();
    app_.add_subcommand("health", "Succeed if the server is serving; needs no token")
        ->footer("")
        ->callback([this] {
          if (!Client(connection_).IsServing())
            throw std::runtime_error("the server is not serving");
        });
    AddEdit();
    AddStamp();
    AddCopy();
    AddLog();
    AddUndo("undo", "Take back an entry of the log", Undo);
    AddUndo("redo", "Bring back undone brushes", Redo);
    AddRevert();
    AddRollback();
    AddExport();
    AddRaycast();
    AddObjects();
    AddPlayers();
    AddEntities();
    AddPath();
    AddWalk();
    AddBots();
  }

  int Run(int argc, char** argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::Success& success) {
      return app_.exit(success);
    }
    if (app_.get_subcommands().empty()) throw std::runtime_error("no command; see karst --help");
    if (!std::cout.flush()) throw std::runtime_error("cannot write to the standard output");
    return 0;
  }

 private:
  template <typename Arguments>
  std::pair<CLI::App&, Arguments&> Add(const std::string& name, const std::string& help,
                                       const std::string& example,
                                       void (*run)(const Client&, const Arguments&)) {
    const auto arguments = std::make_shared<Arguments>();
    CLI::App& command = *app_.add_subcommand(name, help);
    command.footer("Example:\n  karst " + name + " " + example);
    command.callback([this, run, arguments] { run(Client(connection_), *arguments); });
    return {command, *arguments};
  }

  void AddInfo() {
    auto [command, as_json] = Add("info", "Describe the world and the server", "--json", Info);
    command.add_flag("--json", as_json, "As one JSON object");
  }

  void AddEdit() {
    auto [command, a] = Add("edit", "Apply brushes, given as JSON Lines, JSON or a log",
                            "road.jsonl --author ada", Edit);
    command.add_option("FILE", a.file, "The brushes; - for the standard input")->required();
    AddEditFlags(command, a);
  }

  static void AddEditFlags(CLI::App& command, EditArguments& a) {
    command.add_option("--author", a.author, "A name for the log");
    command.add_flag("--measure", a.measure, "Report how much of each material is taken away");
  }

  void AddStamp() {
    auto [command, a] = Add("stamp", "Add a mesh or a copy of terrain, or dig its shape",
                            "rock.obj --at=10,0,20 --scale 3 --rotate=45,0,0", Stamp);
    command.add_option("FILE", a.file, "An .obj, .stl, .ply, .glb, .gltf or .grid file")
        ->required();
    CLI::Option* at = AddNumbers<3>(command, "--at", a.at, "X,Y,Z", "Where the file's origin goes");
    command.add_option("--scale", a.scale, "Metres for each of the file's units; default 1")
        ->check(InRange(1e-9, 1e9));
    AddNumbers<3>(command, "--rotate", a.degrees, "TURN,TILT,ROLL", "Degrees about Y, X and Z");
    command.add_flag("--replace", a.replace, "Paste a copy's air too")
        ->excludes(command.add_flag("--subtract", a.subtract, "Dig its shape"));
    command.add_option("--material", a.material, "An id from karst info")->check(InRange(0, 255));
    command.add_option("--blend", a.blend, "The radius of a fillet with the ground");
    command
        .add_option("--resolution", a.resolution,
                    "Samples along a mesh's longest side; default 96, or 256 if large")
        ->check(InRange(4, 1000));
    command.add_option("--out", a.out, "Only save the grid, for programs to place")
        ->type_name("FILE.grid")
        ->excludes(at);
    AddEditFlags(command, a);
  }

  void AddCopy() {
    auto [command, a] = Add("copy", "Save a box of terrain, for karst stamp to paste",
                            "--box=0,0,0,40,30,40 --out hill.grid", Copy);
    AddNumbers<6>(command, "--box", a.box, "X0,Y0,Z0,X1,Y1,Z1",
                  "Its first corner is the file's origin")
        ->required();
    command.add_option("--out", a.out, "Where to save it")->type_name("FILE.grid")->required();
  }

  static CLI::Option* AddSeq(CLI::App& command, const std::string& flag, std::uint64_t& seq,
                             const std::string& help) {
    return command.add_option(flag, seq, help)->type_name("SEQ")->check(InRange(0, 1e18));
  }

  // Returns the flag for the author.
  static CLI::Option* AddSelection(CLI::App& command, Selection& a) {
    AddSeq(command, "--after", a.after, "Only the entries after this one");
    AddSeq(command, "--until", a.until, "Only those up to this one");
    AddNumbers<6>(command, "--box", a.box, "X0,Y0,Z0,X1,Y1,Z1", "Only those that touch this box");
    return command.add_option("--author", a.author, "Only those by this author");
  }

  void AddLog() {
    auto [command, a] =
        Add("log", "Print the log as JSON Lines", "--author ada --box=-50,0,-50,50,200,50", Log);
    AddSelection(command, a);
    command.add_flag("--follow", a.follow, "Go on printing entries as they are made")
        ->excludes("--until", "--box", "--author");
  }

  void AddUndo(const std::string& name, const std::string& help, decltype(&Undo) run) {
    auto [command, a] = Add(name, help, "17 --stroke", run);
    AddSeq(command, "SEQ", a.seq, "An entry of the log")->required();
    command.add_flag("--stroke", a.stroke, "Its whole stroke");
    command.add_option("--author", a.author, "A name for the log");
  }

  void AddRevert() {
    auto [command, a] =
        Add("revert", "Undo one author's brushes", "--author ada --after 100", Revert);
    AddSelection(command, a)->required();
    command.add_option("--by", a.by, "Your own name, for the log");
  }

  void AddRollback() {
    auto [command, a] = Add("rollback", "Make the world what it was, as one stroke",
                            "--to 2027-01-31T18:30 --box=-50,0,-50,50,200,50", Rollback);
    command.add_option("--to", a.to, "An entry of the log, or a time; with no zone it is local")
        ->type_name("SEQ|TIME")
        ->required();
    AddNumbers<6>(command, "--box", a.box, "X0,Y0,Z0,X1,Y1,Z1", "Only within this box");
    command.add_option("--author", a.author, "A name for the log");
  }

  void AddExport() {
    auto [command, a] = Add("export", "Save terrain as a mesh file",
                            "--box=0,0,0,64,256,64 --out hill.glb", Export);
    CLI::Option* box = AddNumbers<6>(command, "--box", a.box, "X0,Y0,Z0,X1,Y1,Z1",
                                     "The chunks of one level that overlap this box");
    command.add_option("--lod", a.lod, "That level; 0 is the finest")->needs(box);
    CLI::Option* eye =
        AddNumbers<3>(command, "--eye", a.eye, "X,Y,Z", "What a viewer here shows once settled");
    eye->excludes(box)->needs(
        command.add_option("--radius", a.radius, "How far it sees")->needs(eye));
    command.add_option("--detail", a.detail, "Its level of detail, from 1 to 6; default 2")
        ->needs(eye);
    command.add_option("--max-triangles", a.max_triangles, "Its budget; default 0, which is none")
        ->check(InRange(0, UINT32_MAX))
        ->needs(eye);
    command.add_option("--encoding", a.encoding,
                       "How meshes travel: meshopt (the default), lattice, raw or raw_zstd");
    command.add_option("--cache", a.cache, "Keep chunks here between runs")
        ->type_name("FOLDER")
        ->needs(eye);
    command.add_flag("--no-objects", a.no_objects, "Leave the objects out of a .glb");
    command.add_option("--out", a.out, "A .ply, .obj or .glb file")->type_name("FILE")->required();
  }

  void AddRaycast() {
    auto [command, a] =
        Add("raycast", "Print where a ray hits, as JSON", "--from=0,2000,0 --dir=0,-1,0", Raycast);
    AddNumbers<3>(command, "--from", a.from, "X,Y,Z", "Its origin")->required();
    AddNumbers<3>(command, "--dir", a.direction, "X,Y,Z", "Its direction")->required();
    command.add_option("--max-distance", a.max_distance, "Its length in metres");
    command.add_flag("--terrain-only", a.terrain_only, "Pass through players, bodies and objects");
  }

  void AddObjects() {
    auto [list, box] = Add("objects", "Print the objects in a box as JSON Lines",
                           "--box=-50,0,-50,50,200,50", Objects);
    AddNumbers<6>(list, "--box", box, "X0,Y0,Z0,X1,Y1,Z1", "Where their feet are")->required();

    auto [plant, p] = Add("plant", "Put an object on the ground", "pine --at=10,42,20", Plant);
    plant.add_option("NAME", p.name, "Of one of the world's scatter rules")->required();
    AddNumbers<3>(plant, "--at", p.at, "X,Y,Z", "Near the ground")->required();
    plant.add_option("--turn", p.degrees, "Degrees about its upright");
    plant.add_option("--size", p.size, "Within the rule's range; default: its middle");
    plant.add_option("--author", p.author, "A name for the log");

    auto [fell, f] = Add("fell", "Take objects away", "17", Fell);
    fell.add_option("ID", f.ids, "From karst objects")->required();
    fell.add_option("--author", f.author, "A name for the log");
  }

  void AddPlayers() {
    Add("players", "Print who is playing as JSON Lines", "", Players);

    auto [move, m] = Add("move", "Put a player somewhere, or push them", "ada --to=0,50,0", Move);
    move.add_option("NAME", m.name, "From karst players")->required();
    AddNumbers<3>(move, "--to", m.to, "X,Y,Z", "For the feet");
    AddNumbers<3>(move, "--push", m.push, "VX,VY,VZ", "Added to the velocity");

    auto [kick, k] = Add("kick", "End a player's connection", "ada --reason 'too loud'", Kick);
    kick.add_option("NAME", k.name, "From karst players")->required();
    kick.add_option("--reason", k.reason, "For them to read");
  }

  void AddEntities() {
    auto [spawn, s] = Add("spawn", "Make an entity, and print its id",
                          "crate --at=0,50,0 --box=0.5,0.5,0.5", Spawn);
    spawn.add_option("KIND", s.kind, "Any name")->required();
    AddNumbers<3>(spawn, "--at", s.at, "X,Y,Z", "Its centre")->required();
    AddNumbers<3>(spawn, "--box", s.box, "HX,HY,HZ", "Its half extents. With these, it falls");
    spawn.add_flag("--fixed", s.fixed, "It stays where it is");
    spawn.add_option("--data", s.data, "Kept with it");

    auto [despawn, id] = Add("despawn", "Remove an entity", "4294967296", Despawn);
    AddSeq(despawn, "ID", id, "From karst entities")->type_name("UINT")->required();

    auto [list, box] =
        Add("entities", "Print the entities as JSON Lines", "--box=-50,0,-50,50,200,50", Entities);
    AddNumbers<6>(list, "--box", box, "X0,Y0,Z0,X1,Y1,Z1", "Where their centres are");
  }

  void AddPath() {
    auto [command, a] =
        Add("path", "Print a way on foot, as JSON", "--from=0,40,0 --to=120,45,60", FindPath);
    AddNumbers<3>(command, "--from", a.from, "X,Y,Z", "Near the ground")->required();
    AddNumbers<3>(command, "--to", a.to, "X,Y,Z", "Likewise")->required();
  }

  void AddWalk() {
    auto [command, a] = Add("walk", "Join as a player, walk, and print where the feet go",
                            "--move=1,0 --seconds 5", Walk);
    AddNumbers<3>(command, "--from", a.from, "X,Y,Z", "Where to start; default: the spawn point");
    AddNumbers<2>(command, "--move", a.move, "DX,DZ", "Which way; default: stand still");
    command.add_option("--seconds", a.seconds, "For how long")->required();
    command.add_option("--name", a.name, "The player's name")->capture_default_str();
  }

  void AddBots() {
    auto [command, a] = Add("bots", "Load the server with players who roam, watch and dig",
                            "--count 16 --seconds 30", Bots);
    const auto add = [&to = command](const char* flag, auto& value, double least, double most,
                                     const char* help) {
      to.add_option(flag, value, help)->capture_default_str()->check(InRange(least, most));
    };
    add("--count", a.count, 1, 2000, "How many");
    add("--seconds", a.seconds, 0.1, 86400, "For how long, once all stand on the ground");
    add("--edits-per-second", a.edits_per_second, 0, 1000, "By all together. The edits stay");
    add("--spread", a.spread, 1, 1e6, "How far from the spawn point they roam");
    add("--radius", a.radius, 1, 1e6, "How far each sees");
    command.add_option("--detail", a.detail, "Their level of detail, from 1 to 6; default 2");
    command.add_option("--seed", a.seed, "Of their choices")->capture_default_str();
    command.add_flag("--json", a.as_json, "Report as one JSON object");
  }

  CLI::App app_{"Talks to a Karst terrain server.", "karst"};
  ClientOptions connection_{.reconnect_for = std::chrono::seconds(15)};
};

}  // namespace
}  // namespace karst::cli

int main(int argc, char** argv) {
  gpr_set_log_function([](gpr_log_func_args*) {});  // What matters comes back as a status.
  try {
    return karst::cli::CommandLine().Run(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "karst: " << error.what() << '\n';
    return 1;
  }
}
