#include "server/access/deny_list.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "karst/text/text.h"

namespace karst::inline access {
namespace {

std::string_view Trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) return "";
  return text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

// A token's name is a JSON string, so no other bytes could ever match one.
bool CanBeAName(const std::string& text) try {
  return !nlohmann::json(text).dump().empty();
} catch (const nlohmann::json::type_error&) {
  return false;
}

}  // namespace

DenyList::DenyList(const std::string& path) {
  std::istringstream lines(ReadTextFile(path));
  int number = 1;
  for (std::string line; std::getline(lines, line); ++number) {
    if (!CanBeAName(line)) {
      throw std::invalid_argument(
          fmt::format("{}:{}: this is not UTF-8 text; save the file as UTF-8", path, number));
    }
    if (!Trimmed(line).empty()) names_.emplace(Trimmed(line));
  }
}

bool DenyList::Has(std::string_view name) const { return names_.contains(Trimmed(name)); }

}  // namespace karst::inline access
