#include "tests/support/files.h"

#include <png.h>

#include <fstream>
#include <vector>

namespace karst::test {

TempDir::TempDir() {
  std::string pattern = std::filesystem::temp_directory_path() / "karst-XXXXXX";
  if (mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot make " + pattern);
  path_ = pattern;
}

TempDir::~TempDir() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string TempDir::Write(const std::string& name, std::string_view bytes) const {
  std::ofstream(Path(name), std::ios::binary) << bytes;
  return Path(name);
}

std::string MakePng16(int width, int height, const std::function<int(int, int)>& pixel) {
  std::vector<png_uint_16> values(static_cast<std::size_t>(width) * height);
  for (int i = 0; i < width * height; ++i) values[i] = pixel(i % width, i / width);
  png_image image{.version = PNG_IMAGE_VERSION,
                  .width = static_cast<png_uint_32>(width),
                  .height = static_cast<png_uint_32>(height),
                  .format = PNG_FORMAT_LINEAR_Y};
  png_alloc_size_t size = 4096 + 3 * values.size();
  std::string bytes(size, '\0');
  png_image_write_to_memory(&image, bytes.data(), &size, 0, values.data(), 0, nullptr);
  bytes.resize(size);
  return bytes;
}

}  // namespace karst::test
