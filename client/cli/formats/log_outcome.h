#pragma once

#include <map>

#include "client/cli/formats/brush_file.h"
#include "karst/v1/edits.pb.h"

namespace karst::cli {

// What some entries of a log come to: the brushes that are in effect at their end, each in its last
// form, and with nothing that names an entry of that log.
class LogOutcome {
 public:
  explicit LogOutcome(const Warn& warn) : warn_(warn) {}

  bool empty() const { return brushes_.empty(); }
  void Add(const v1::LogEntry& entry, std::size_t line);
  void GiveAll(const Take& take) const;

 private:
  struct Item {
    std::vector<std::string> forms;  // Serialised, which takes far less memory.
    std::size_t line;
    bool in_effect = true;
    bool is_planting = false;
    std::optional<std::size_t> planting{};  // That it fells.
  };

  std::string Standalone(v1::Brush brush, std::size_t line);
  Item* Find(std::uint64_t seq);

  const Warn& warn_;
  std::vector<Item> brushes_;
  std::map<std::uint64_t, std::size_t> by_seq_;
  std::map<std::uint64_t, v1::Grid> grids_;
  bool has_met_hidden_ = false;
};

}  // namespace karst::cli
