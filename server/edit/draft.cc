#include "server/edit/draft.h"

#include <fmt/format.h>

#include "server/base/checkpoint.h"
#include "server/brush/geometry_messages.h"
#include "server/edit/edit_messages.h"
#include "server/replica/ledger.h"
#include "server/sculpt/admin_materials.h"
#include "server/sculpt/banks.h"
#include "server/sculpt/copy.h"
#include "server/sculpt/smoothing.h"

namespace karst::inline edit {

Draft::Draft(const Terms& terms, const v1::SubmitRequest& request, Snapshot snapshot, Notes& notes)
    : terms_(terms),
      notes_(notes),
      measures_(request.measure()),
      only_checks_(request.validate_only() && !request.measure()),
      terrain_(std::move(snapshot)) {
  if (request.validate_only() && measures_ && terms.leash.rules().hide_buried) {
    throw Refusal(reason::kAgainstTheRules,
                  "permission denied: this world tells what a brush takes only once it has; leave "
                  "out measure or validate_only");
  }
  for (const v1::Brush& given : request.brushes()) {
    Checkpoint();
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
    Inspect(pieces, record.entry);
    record.area = InMetres(BoundsOf(pieces), terrain_.definition().cell_size);
    terrain_.Add(
        changes_.emplace_back(Change{0, std::move(pieces), std::exchange(grid_source_, 0)}).pieces);
  }
}

void Draft::Inspect(std::span<const BrushPiece> pieces, v1::LogEntry& entry) {
  if (only_checks_ && terms_.leash.rules().hide_buried) return;  // A refusal would tell of it.
  const bool guards =
      terms_.caller.role != Role::kAdmin && HasAdminMaterials(terrain_.definition());
  if (guards || measures_) {
    Findings& findings = notes_.brushes[changes_.size()];
    if (entry.brush().op() == v1::OP_SMOOTH) findings = {};  // It is another brush each time.
    if (guards) RefuseAdminMaterial(AdminMaterialTouched(terrain_, pieces, findings.clear_at));
    findings.clear_at = terrain_.snapshot().revision();
    if (measures_ && !terms_.keeps_books)
      AddVolumes(findings.tally.Measure(terrain_, pieces), *entry.mutable_taken());
  }
  const bool keeps_books = terms_.keeps_books && !only_checks_;
  if (!keeps_books && !may_bring_anything_) return;
  const Balance balance = BalanceOfBrush(terrain_, pieces);
  if (may_bring_anything_) terms_.leash.CheckPlaced(balance.placed);
  if (keeps_books) AddBalance(balance, entry);
}

// Fills in what the log must have for the brush to mean the same for ever.
std::vector<BrushPiece> Draft::Compile(v1::Brush& brush) {
  const double cell_size = terrain_.definition().cell_size;
  brush.clear_smoothed();
  brush.clear_spared();
  if (brush.has_levelling()) brush.mutable_levelling()->clear_banks();
  if (brush.has_object()) {
    v1::Object& object = *brush.mutable_object();
    if (brush.op() == v1::OP_PLANT) {
      terms_.leash.CheckReach(ObjectEdit{FromProto(object.position())});
      gardener_.Plant(object);
    } else if (brush.op() == v1::OP_FELL) {
      terms_.leash.CheckFelling([&] {
        gardener_.Fell(object);
        return FromProto(object.position());
      });
    }
  }
  Brush checked = CheckedBrush(brush, terrain_.definition().palette,
                               brush.has_stamp() ? SettleGrid(brush) : nullptr);
  terms_.leash.CheckBrush(checked);
  may_bring_anything_ = terms_.leash.MustMeasure(checked, changes_.empty());
  if (checked.op == BrushOp::kLevel) SettleLevelling(checked, *brush.mutable_levelling());
  std::vector<BrushPiece> pieces = CompileBrush(checked, cell_size);
  CheckCount(pieces_ += pieces.size(), terms_.caller.account->max_pieces_in_batch(),
             "or more pieces, counting each stretch of a curve", "--max-batch");
  CheckSpan(BoundsOf(pieces), terms_.limits, cell_size,
            fmt::format("brushes[{}]: it", changes_.size()));
  terms_.leash.CheckSpan(BoundsOf(pieces));
  terms_.edition->regions.Check(terms_.caller, pieces);
  if (checked.op != BrushOp::kSmooth || only_checks_) return pieces;

  const auto& sphere = std::get<Sphere>(checked.shape);
  std::optional<Dab> dab = Smooth(terrain_.RegionOf(SmoothingBox(sphere, cell_size)), sphere);
  if (!dab) return pieces;
  Hold(*checked.smoothed.emplace(dab->terrain, dab->spared).fill,
       dab->terrain.ByteSizeLong() + dab->spared.ByteSizeLong());
  *brush.mutable_smoothed() = std::move(dab->terrain);
  if (!dab->spared.distances().empty()) *brush.mutable_spared() = std::move(dab->spared);
  return CompileBrush(checked, cell_size);
}

std::shared_ptr<const Grid> Draft::SettleGrid(v1::Brush& brush) {
  v1::Stamp& stamp = *brush.mutable_stamp();
  if (stamp.has_grid() &&
      (brush.material() != 0 || brush.op() == v1::OP_SUBTRACT || brush.op() == v1::OP_RESTORE)) {
    stamp.mutable_grid()->clear_materials();
    stamp.mutable_grid()->clear_palette();
  }
  if (stamp.has_grid()) AdoptMaterials(*stamp.mutable_grid(), terrain_.definition().palette);
  const auto [grid, source] = terms_.grids.Find(stamp);
  grid_source_ = source;
  const auto [first, is_first] = first_uses_.try_emplace(grid.get(), changes_.size());
  if (is_first) Hold(*grid, source == 0 ? stamp.grid().ByteSizeLong() : 0);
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
    std::optional<Levelling>& fitted = notes_.brushes[changes_.size()].levelling;
    const bool was_asked_for = brush.levelling.bank_degrees != Levelling().bank_degrees;
    const double most_cells = std::min(terms_.limits.max_brush_cells, terms_.leash.max_span());
    if (!fitted) fitted = FitBanks(terrain_, brush, was_asked_for, most_cells);
    brush.levelling = *fitted;
    terms_.leash.Confine(brush.levelling);
  }
  message.set_reach(brush.levelling.reach);
  message.set_bank_degrees(brush.levelling.bank_degrees);
  for (const Bank& bank : brush.levelling.banks) {
    v1::Bank& each = *message.add_banks();
    each.set_degrees(bank.degrees);
    each.set_reach(bank.reach);
  }
}

void Draft::Hold(const Grid& grid, std::size_t logged_bytes) {
  logged_bytes_ += logged_bytes;
  notes_.grids.HoldOrThrow(grid_bytes_ += BytesOfBrushWith(grid), "the request");
}

std::vector<Record>& Draft::RecordsFrom(Revision first) {
  for (const auto& [repeat, original] : repeats_)
    records_[repeat].entry.mutable_brush()->mutable_stamp()->set_source(first + original);
  return records_;
}

Aabb BoundsOfAll(std::span<const Change> changes) {
  Aabb area = BoundsOf(changes.front().pieces);
  for (const Change& change : changes) area = area.Union(BoundsOf(change.pieces));
  return area;
}

}  // namespace karst::inline edit
