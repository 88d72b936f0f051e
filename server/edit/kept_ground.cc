#include "server/edit/kept_ground.h"

#include <fmt/format.h>

#include <sstream>

#include "karst/codec/zstd_frame.h"

namespace karst::inline edit {
namespace {

// docs/storage.md has the files. A share is a byte, from a little below 0 to a little above 1.
constexpr float kByteOfNone = 8;
constexpr float kBytesOfAll = 240;

std::string KeptPath(std::string_view name) { return std::string(kKeptFolder) + std::string(name); }

}  // namespace

void StoreKeptGround(const KeptGround& kept, WorldSource& in) {
  in.files[KeptPath("text")] = kept.world.text;
  for (const auto& [path, bytes] : kept.world.files) in.files[KeptPath("files/" + path)] = bytes;
  in.files[KeptPath("facts")] =
      fmt::format("{:d} {} {} {} {} {} {}", kept.world.needs_corrections, kept.shares.width,
                  kept.shares.height, kept.layout.x.first, kept.layout.z.first, kept.layout.x.pitch,
                  fmt::join(kept.materials, " "));
  std::string bytes;
  for (const float share : kept.shares.values)
    bytes +=
        static_cast<char>(std::lround(std::clamp(kByteOfNone + share * kBytesOfAll, 0.0F, 255.0F)));
  in.files[KeptPath("shares")] = Compress(bytes);
}

std::optional<KeptGround> KeptGroundOf(const WorldSource& source) {
  if (!source.files.contains(KeptPath("facts"))) return std::nullopt;
  KeptGround kept{.world = {"the kept world"}, .layout = {.filter = HeightFilter::kMonotone}};
  std::string_view shares;
  const std::string folder = KeptPath("files/");
  for (const auto& [path, bytes] : source.files) {
    if (path == KeptPath("text")) kept.world.text = bytes;
    if (path == KeptPath("shares")) shares = bytes;
    if (path.starts_with(folder)) kept.world.files[path.substr(folder.size())] = bytes;
  }
  std::istringstream facts(source.files.at(KeptPath("facts")));
  facts >> kept.world.needs_corrections >> kept.shares.width >> kept.shares.height >>
      kept.layout.x.first >> kept.layout.z.first >> kept.layout.x.pitch;
  kept.layout.z.pitch = kept.layout.x.pitch;
  for (int id = 0; facts >> id;) kept.materials.push_back(id);
  const std::size_t count = std::size_t{1} * kept.shares.width * kept.shares.height;
  for (const unsigned char byte : DecompressNext(shares, count))
    kept.shares.values.push_back((static_cast<float>(byte) - kByteOfNone) / kBytesOfAll);
  if (count == 0 || kept.shares.values.size() != count)
    throw StoreError("the store is damaged: its map of the kept ground is not whole");
  return kept;
}

// A product with zero is zero, so each field is exactly itself where the other has no share.
std::shared_ptr<const WorldDefinition> WithKeptGround(std::shared_ptr<const WorldDefinition> world,
                                                      const WorldDefinition& old_world,
                                                      KeptGround kept) {
  using enum Opcode;
  TapeBuilder tape;
  const StepId share =
      tape.Apply(kSmoothStep,
                 tape.Height(std::make_shared<Heightmap>(std::move(kept.shares), kept.layout), 1));
  const auto mix = [&](StepId off, StepId on, StepId by) {
    return tape.Apply(kAdd, tape.Apply(kMultiply, off, tape.Apply(kSubtract, tape.Constant(1), by)),
                      tape.Apply(kMultiply, on, by));
  };
  const auto is_above = [&](StepId value, double limit) {
    return tape.Apply(kIsPositive, tape.Apply(kSubtract, value, tape.Constant(limit)));
  };
  const StepId new_material = tape.Include(world->material.tape());
  const StepId old_id = tape.Include(old_world.material.tape());
  StepId old_material = old_id;
  bool is_same = true;
  for (std::size_t i = 0; i < kept.materials.size(); ++i)
    is_same = is_same && kept.materials[i] == i + 1;
  for (std::size_t i = 0; i < kept.materials.size() && !is_same; ++i) {
    const StepId id = kept.materials[i] == 0 ? new_material : tape.Constant(kept.materials[i]);
    old_material =
        i == 0 ? id : mix(old_material, id, is_above(old_id, static_cast<double>(i) + 0.5));
  }

  WorldDefinition both = *world;
  both.field = {tape.Extract(mix(tape.Include(world->field.tape()),
                                 tape.Include(old_world.field.tape()), share)),
                world->cell_size};
  both.material = {tape.Extract(mix(new_material, old_material, is_above(share, 0.5))),
                   world->cell_size};
  both.as_written = std::move(world);
  return std::make_shared<WorldDefinition>(std::move(both));
}

}  // namespace karst::inline edit
