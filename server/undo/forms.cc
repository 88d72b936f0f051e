#include "server/undo/forms.h"

#include <fmt/format.h>

#include "server/base/checkpoint.h"
#include "server/brush/geometry_messages.h"

namespace karst::inline undo {
namespace {

class Cutter {
 public:
  Cutter(const Archive& archive, const Aabb& area, double felt)
      : archive_(archive),
        cell_size_(archive.snapshot.definition().cell_size),
        area_{area.min * cell_size_, area.max * cell_size_},
        felt_(felt) {}

  // Adds the part of `form` that is on one side.
  void AddPart(v1::Brush form, bool inside, std::vector<v1::Brush>& parts) const {
    if (form.has_object()) {
      const Metres foot = FromProto(form.object().position());
      if (area_.Holds({foot, foot}) == inside) parts.push_back(std::move(form));
      return;
    }
    const Aabb cells = BoundsOf(archive_.replica.Compile({&form, 1})).Grown(felt_);
    const Aabb reach{cells.min * cell_size_, cells.max * cell_size_};
    std::vector<Aabb> boxes;
    for (const v1::Bounds& box : form.within())
      boxes.push_back({FromProto(box.min()), FromProto(box.max())});
    if (boxes.empty())
      boxes.push_back(Aabb{Metres(0), Metres(0)}.Grown(2 * kWorldCells * cell_size_));

    std::array<std::vector<Aabb>, 2> sides;
    const auto add = [&](bool side, const Aabb& part) {
      if (part.Clamp(reach).HasVolume()) sides[side].push_back(part);
    };
    for (const Aabb& box : boxes) {
      add(true, box.Clamp(area_));
      for (const Aabb& part : box.Without(area_)) add(false, part);
    }
    if (sides[inside].empty()) return;
    if (!sides[!inside].empty()) {
      form.clear_within();
      for (const Aabb& box : sides[inside]) *form.add_within() = InMetres(box, 1);
    }
    parts.push_back(std::move(form));
  }

 private:
  const Archive& archive_;
  const double cell_size_;
  const Aabb area_;  // In metres.
  const double felt_;
};

bool AreSameCuts(std::span<const v1::Brush> a, std::span<const v1::Brush> b) {
  const auto boxes = [](const v1::Brush& form) {
    v1::Brush only;
    *only.mutable_within() = form.within();
    return only.SerializeAsString();
  };
  return std::ranges::equal(a, b, {}, boxes, boxes);
}

}  // namespace

std::vector<v1::Brush> Archive::FormsAt(Revision entry) const {
  std::vector<v1::Brush> forms;
  replica.Reread({&entry, 1}, mark, [&](const v1::LogEntry& found) { forms = FormsOf(found); });
  for (v1::Brush& form : forms) {
    if (!form.stamp().has_grid()) continue;
    form.mutable_stamp()->clear_grid();
    form.mutable_stamp()->set_source(entry);
  }
  return forms;
}

bool AreSameForms(std::span<const v1::Brush> a, std::span<const v1::Brush> b) {
  return std::ranges::equal(a, b, {}, &v1::Brush::SerializeAsString, &v1::Brush::SerializeAsString);
}

void SettleForms(Choice& choice, const Archive& archive) {
  for (Switch& each : choice.switches) {
    if (each.form == each.old_form && !each.is_cut) continue;
    Checkpoint();
    const std::vector<v1::Brush> present = archive.FormsAt(each.old_form);
    std::vector<v1::Brush> wanted =
        each.form == each.old_form ? present : archive.FormsAt(each.form);
    if (each.undone_form != 0 && !AreSameCuts(present, wanted)) {
      const std::vector<v1::Brush> undone = archive.FormsAt(each.undone_form);
      if (choice.keeps_cuts || AreSameCuts(undone, wanted)) {
        wanted = present;
        choice.exact_until.reset();
      } else if (!AreSameCuts(undone, present)) {
        throw Refusal(
            reason::kNothingToDo,
            fmt::format("entry {} has cut the brush of entry {} again since; undo that first, "
                        "or roll back to before both",
                        each.old_form, each.seq));
      }
    }
    if (each.is_cut && choice.area) {
      const Cutter cutter(archive, *choice.area, choice.felt);
      const bool is_alike = each.in_effect == each.was_in_effect && AreSameForms(present, wanted);
      std::vector<v1::Brush> parts;
      for (const v1::Brush& form : present) {
        if (each.was_in_effect && !is_alike) cutter.AddPart(form, /*inside=*/false, parts);
      }
      for (const v1::Brush& form : wanted) {
        if (each.in_effect && !is_alike) cutter.AddPart(form, /*inside=*/true, parts);
      }
      if (!is_alike) each.in_effect = !parts.empty();
      wanted = parts.empty() ? present : std::move(parts);
    }
    if (!AreSameForms(present, wanted)) each.forms = std::move(wanted);
  }
  std::erase_if(choice.switches, [](const Switch& each) {
    return each.in_effect == each.was_in_effect && !each.amends();
  });
}

}  // namespace karst::inline undo
