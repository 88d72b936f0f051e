#pragma once

#include <filesystem>
#include <functional>
#include <string>

namespace karst::test {

// A fresh folder, removed at the end.
class TempDir {
 public:
  TempDir();
  ~TempDir();
  TempDir(const TempDir&) = delete;
  TempDir& operator=(const TempDir&) = delete;

  std::string Path(const std::string& name = "") const { return path_ / name; }

  // Returns the path.
  std::string Write(const std::string& name, std::string_view bytes) const;

 private:
  std::filesystem::path path_;
};

// The bytes of a 16-bit grey PNG.
std::string MakePng16(int width, int height, const std::function<int(int, int)>& pixel);

}  // namespace karst::test
