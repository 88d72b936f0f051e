// The world file: what a world is before anyone edits it. docs/world-file.md describes it.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "karst/motion/rules.h"
#include "server/definition/builder_rules.h"
#include "server/definition/looks.h"
#include "server/definition/mesher_kind.h"
#include "server/definition/palette.h"
#include "server/definition/scatter_rule.h"
#include "server/erosion/bakery.h"
#include "server/expression/parser.h"

namespace karst::inline definition {

std::string_view NameOf(MesherKind kind);

// A place gets its own terrain back after so long with no edit, and no player so near.
struct RegrowthRules {
  double seconds;
  double distance = 64;  // Metres.
};

struct WorldDefinition {
  std::int64_t seed = 0;
  double cell_size = 1;
  MesherKind mesher = MesherKind::kTransvoxel;
  bool midpoint = false;
  double simplify = 0;  // In cells; 0 for none.
  glm::dvec2 spawn{0};  // x and z, in metres.
  std::optional<double> spawn_height;
  bool keep_places = false;  // Who joins with no position starts where their name last was.
  MotionRules physics;
  std::optional<ErosionPlan> erosion;
  Field field;
  Palette palette;
  std::shared_ptr<const WorldLooks> looks;  // Never null once parsed.
  Field material;                           // Rounds to the id of the ground's own material.
  std::vector<ScatterRule> scatter;
  BuilderRules builders;              // As they were at the start. The Rulebook has the present.
  std::vector<std::string> warnings;  // What was ignored or assumed in reading its heightmaps.
  bool has_corrected_heightmaps = false;
  std::optional<RegrowthRules> regrowth;
  // If a migration has kept another world's ground in this one: what the file alone gives.
  std::shared_ptr<const WorldDefinition> as_written;

  float cells_per_metre() const { return static_cast<float>(1 / cell_size); }
};

// `text` is UTF-8. Throws std::invalid_argument: "name:line:column: reason".
std::shared_ptr<const WorldDefinition> ParseWorld(std::string_view text, const std::string& name,
                                                  const FileReader& read_file,
                                                  const ExpressionLimits& limits = {},
                                                  Reading reading = Reading::kCorrected,
                                                  const Baker& bake = Bakery());

// WorldInfo.id. It goes by the field's values, which later releases keep.
std::uint64_t IdOf(const WorldDefinition& world);

// Why two definitions give different terrain, if they do. Comments and layout do not count.
std::optional<std::string> TerrainDifference(const WorldDefinition& stored,
                                             const WorldDefinition& given);

}  // namespace karst::inline definition
