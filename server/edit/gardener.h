#pragma once

#include <functional>
#include <map>
#include <set>

#include "karst/v1/edits.pb.h"
#include "server/scatter/object_messages.h"
#include "server/sculpt/workbench.h"

namespace karst::inline edit {

// Checks the plantings and fellings of one batch, and fills in what the log must have of each. Its
// calls throw std::invalid_argument.
class Gardener {
 public:
  // Gives the entry with that number, or an empty one.
  using ReadEntry = std::function<v1::LogEntry(Revision)>;

  Gardener(Workbench& terrain, Forest& forest, ReadEntry read_entry)
      : terrain_(terrain), forest_(forest), read_entry_(std::move(read_entry)) {}

  void Plant(v1::Object& object);
  void Fell(v1::Object& object);

 private:
  int RuleNamed(const std::string& name) const;
  std::optional<Object> Find(std::uint64_t id);

  Workbench& terrain_;
  Forest& forest_;
  const ReadEntry read_entry_;
  std::set<std::uint64_t> felled_;
  std::map<std::uint64_t, std::size_t> planted_;  // In each patch.
};

}  // namespace karst::inline edit
