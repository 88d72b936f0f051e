// Stands in for libFuzzer: gives a fuzzer every file of a folder, and every truncation of each.
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <iterator>
#include <vector>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

int main(int argc, char** argv) try {
  if (argc != 2) throw std::invalid_argument("expected one folder of inputs");
  if (std::filesystem::is_empty(argv[1])) throw std::invalid_argument("the folder has no inputs");
  for (const auto& entry : std::filesystem::directory_iterator(argv[1])) {
    std::cerr << entry.path().string() << '\n';  // First, in case the fuzzer aborts.
    std::ifstream file(entry.path(), std::ios::binary);
    if (!file) throw std::runtime_error("cannot read it");
    const std::vector<std::uint8_t> bytes(std::istreambuf_iterator<char>(file), {});
    for (std::size_t size = 0; size <= bytes.size(); ++size) {
      // A copy, so that a sanitizer sees a read past its end.
      const std::vector<std::uint8_t> start(bytes.data(), bytes.data() + size);
      LLVMFuzzerTestOneInput(start.data(), size);
    }
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
