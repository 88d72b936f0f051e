#include "server/edit/draft.h"

#include <fmt/format.h>

#include "server/brush/geometry_messages.h"
#include "server/edit/edit_messages.h"
#include "server/edit/ledger.h"
#include "server/sculpt/admin_materials.h"
#include "server/sculpt/copy.h"
#include "server/sculpt/reach.h"
#include "server/sculpt/smoothing.h"
#include "server/sculpt/volumes.h"

namespace karst {
namespace {

// In pieces: for each time that a brush has the server sample the terrain.
constexpr std::size_t kCostOfALook = 20;

}  // namespace

Draft::Draft(const Terms& terms, const v1::SubmitRequest& request, Snapshot snapshot)
    : terms_(terms),
      only_checks_(request.validate_only() && !request.measure()),
      terrain_(std::move(snapshot)) {
  for (const v1::Brush& given : request.brushes()) {
    const auto about = [&](const std::exception& error) {
      return fmt::format("brushes[{}]: {}", changes_.size(), error.what());
    };
    Record& record = records_.emplace_back();
    *record.entry.mutable_brush() = given;
    // A later release might give meaning to what this one ignores, and so change old terrain.
    record.entry.DiscardUnknownFields();
    std::vector<BrushPiece> pieces;
    try {
      pieces = Compile(*record.entry.mutable_brush());
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(about(error));
    }
    if (terms.caller.role != Role::kAdmin) {
      if (const Material* material = AdminMaterialTouched(terrain_, pieces)) {
        throw Refusal(
            StatusCode::kPermissionDenied,
            fmt::format("permission denied: only an admin may place, dig or paint over {}",
                        material->name));
      }
    }
    if (request.measure()) {
      Charge(kCostOfALook);
      for (const auto& [material, cubic_metres] : VolumesTaken(terrain_, pieces)) {
        v1::Volume& volume = *record.entry.add_taken();
        volume.set_material(material);
        volume.set_cubic_metres(cubic_metres);
      }
    }
    record.area = InMetres(BoundsOf(pieces), terrain_.definition().cell_size);
    terrain_.Add(changes_.emplace_back(Change{0, std::move(pieces)}).pieces);
  }
}

// Fills in what the log must have for the brush to mean the same for ever.
std::vector<BrushPiece> Draft::Compile(v1::Brush& brush) {
  const double cell_size = terrain_.definition().cell_size;
  brush.clear_smoothed();
  if (brush.has_object()) {
    Charge(kCostOfALook);
    if (brush.op() == v1::OP_PLANT) gardener_.Plant(*brush.mutable_object());
    if (brush.op() == v1::OP_FELL) gardener_.Fell(*brush.mutable_object());
  }
  Brush checked = CheckedBrush(brush, terrain_.definition().palette,
                               brush.has_stamp() ? SettleGrid(brush) : nullptr);
  if (checked.op == BrushOp::kLevel) SettleLevelling(checked, *brush.mutable_levelling());
  std::vector<BrushPiece> pieces = CompileBrush(checked, cell_size);
  Charge(pieces.size());
  Check(pieces);
  if (checked.op != BrushOp::kSmooth || only_checks_) return pieces;

  Charge(kCostOfALook);
  const auto& sphere = std::get<Sphere>(checked.shape);
  std::optional<v1::Grid> grid = Smooth(terrain_.RegionOf(SmoothingBox(sphere, cell_size)), sphere);
  if (!grid) return pieces;
  checked.smoothed = std::make_shared<Grid>(DecodeGrid(*grid));
  *brush.mutable_smoothed() = *std::move(grid);
  Charge(PiecesOfGrid(*checked.smoothed));
  return CompileBrush(checked, cell_size);
}

std::shared_ptr<const Grid> Draft::SettleGrid(v1::Brush& brush) {
  v1::Stamp& stamp = *brush.mutable_stamp();
  if (stamp.has_grid() && (brush.material() != 0 || brush.op() == v1::OP_SUBTRACT)) {
    stamp.mutable_grid()->clear_materials();
    stamp.mutable_grid()->clear_palette();
  }
  if (stamp.has_grid()) AdoptMaterials(*stamp.mutable_grid(), terrain_.definition().palette);
  const auto [grid, source] = terms_.grids.Find(stamp);
  const auto [first, is_first] = first_uses_.try_emplace(grid.get(), changes_.size());
  if (is_first) Charge(PiecesOfGrid(*grid));
  if (source == 0 && is_first) return grid;
  stamp.clear_grid();
  stamp.set_source(source);
  if (source == 0) repeats_[changes_.size()] = first->second;
  return grid;
}

void Draft::SettleLevelling(Brush& brush, v1::Levelling& message) {
  if (const auto* sphere = std::get_if<Sphere>(&brush.shape); sphere && !message.has_up()) {
    brush.levelling.up = terrain_.definition().physics.vertical.UpAt(sphere->center);
    *message.mutable_up() = ToProto(brush.levelling.up);
  }
  if (message.reach() == 0) {
    Charge(kCostOfALook);
    brush.levelling.reach = ReachNeeded(terrain_, brush);
  }
  message.set_reach(brush.levelling.reach);
  message.set_bank_degrees(brush.levelling.bank_degrees);
}

void Draft::Check(std::span<const BrushPiece> pieces) const {
  const glm::dvec3 size = BoundsOf(pieces).size();
  if (const double side = std::max({size.x, size.y, size.z});
      side > terms_.limits.max_brush_cells) {
    throw LimitError(
        fmt::format("brushes[{}]: it spans {:.0f} cells; the limit set by --max-brush-cells is {}",
                    changes_.size(), side, terms_.limits.max_brush_cells));
  }
  terms_.regions.Check(terms_.caller, pieces);
}

void Draft::Charge(std::size_t pieces) {
  if (!terms_.is_paid_for) terms_.caller.account->ChargeEdit(pieces);
  CheckCount(charged_ += pieces, terms_.caller.account->max_pieces_in_batch(),
             "or more pieces, counting each stretch of a curve, and grids by their size",
             "--max-batch and --max-edit-rate");
}

std::vector<Record>& Draft::RecordsFrom(Revision first) {
  for (const auto& [repeat, original] : repeats_)
    records_[repeat].entry.mutable_brush()->mutable_stamp()->set_source(first + original);
  return records_;
}

v1::Bounds InMetres(const CellBox& box, double cell_size) {
  v1::Bounds bounds;
  *bounds.mutable_min() = ToProto(box.min * cell_size);
  *bounds.mutable_max() = ToProto(box.max * cell_size);
  return bounds;
}

}  // namespace karst
