#include "server/access/deny_list.h"

#include <sstream>

#include "karst/codec/text.h"

namespace karst {
namespace {

std::string_view Trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) return "";
  return text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

}  // namespace

DenyList::DenyList(const std::string& path) {
  std::istringstream lines(ReadTextFile(path));
  for (std::string line; std::getline(lines, line);) {
    if (!Trimmed(line).empty()) names_.emplace(Trimmed(line));
  }
}

bool DenyList::Has(std::string_view name) const { return names_.contains(Trimmed(name)); }

}  // namespace karst
