// The compute shaders of shaders/mesh, put together for one world.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "server/definition/world_file.h"
#include "server/glsl/field_glsl.h"

namespace karst::inline kernels {

enum class Stage {
  kSample,
  kSampleContacts,
  kCells,
  kTransitions,
  kScan,
  kCrossings,
  kCrossingContacts,
  kVertices,
  kDualVertices,
  kDualQuads
};

// Most stages are compiled more than once, with other switches.
enum class Variant {
  kOnly,
  kNoBrushes,
  kPlainBrushes,
  kAnyBrushes,
  kSculpts,
  kCount,
  kEmit,
  kNoSeams,
  kSeams
};

// How closely a kernel that evaluates the field is fitted to its work.
enum class Tuning {
  kNone,
  kUnrolled,  // For this world's numbers of octaves.
};

struct KernelId {
  Stage stage;
  Variant variant;
  Tuning tuning = Tuning::kNone;

  auto operator<=>(const KernelId&) const = default;
};

// Such as "sample/plain_brushes/unrolled".
std::string NameOf(const KernelId& id);

// The kernel that gives the same bytes more slowly, and in more cases, if there can be one.
std::optional<KernelId> StandInFor(KernelId id);

// All that `world` can use. Those that take longest to compile come first.
std::vector<KernelId> KernelsOf(const WorldDefinition& world);

// The whole source. It has nothing of the world that the kernel does not need, and no seed,
// length or factor, so that the driver's cache serves as many worlds as it can.
std::string KernelSource(const WorldDefinition& world, const KernelId& id);

// Likewise, with `text` in the place of the stage's file.
std::string KernelSource(const WorldDefinition& world, const KernelId& id, std::string text);

glsl::FieldGlsl GlslOfField(const WorldDefinition& world, Tuning tuning = Tuning::kNone);
glsl::FieldGlsl GlslOfMaterial(const WorldDefinition& world, Tuning tuning = Tuning::kNone);

}  // namespace karst::inline kernels
