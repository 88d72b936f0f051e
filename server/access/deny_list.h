#pragma once

#include <set>
#include <string>

namespace karst::inline access {

// The names in a text file, one a line. Blanks around a name do not count.
class DenyList {
 public:
  DenyList() = default;

  // Throws std::invalid_argument if the file cannot be read.
  explicit DenyList(const std::string& path);

  bool Has(std::string_view name) const;
  bool operator==(const DenyList&) const = default;

 private:
  std::set<std::string, std::less<>> names_;
};

}  // namespace karst::inline access
