#include "client/sdk/disk_cache.h"

#include <xxhash.h>

#include <algorithm>
#include <fstream>
#include <glm/glm.hpp>
#include <map>
#include <sstream>

#include "karst/client.h"

namespace karst {
namespace {

namespace fs = std::filesystem;

constexpr char kExtension[] = ".karst-chunk";
constexpr std::size_t kMaxOffered = 32'768;
constexpr std::size_t kMaxOfferedFromAfar = 4096;  // The most recently used.
// A place comes in a few variants, for its seams. Older ones have most likely been edited away.
constexpr int kMaxOfferedForKey = 8;

std::uint64_t OnDisk(std::uint64_t size) { return (size + 4095) / 4096 * 4096; }

std::string Checksum(std::string_view bytes) {
  const XXH64_hash_t hash = XXH3_64bits(bytes.data(), bytes.size());
  return {reinterpret_cast<const char*>(&hash), sizeof hash};
}

enum class Chance { kNone, kIfBuiltOn, kGood };

// A chunk is sent only if it is in view and its parent is split, for its distance or for brushes.
Chance ChanceOf(const std::string& name, const v1::View& view, double cell_size) {
  int level = 0;
  glm::ivec3 index(0);
  char separator = 0;
  std::istringstream(name) >> level >> separator >> index.x >> separator >> index.y >> separator >>
      index.z;
  const double size = std::ldexp(32 * cell_size, level);
  const double distance = glm::distance((glm::dvec3(index) + 0.5) * size, ToGlm(view.eye())) / size;
  if (distance >= view.radius() / size + 2) return Chance::kNone;
  return distance < 4 * std::max(view.detail(), 2.0) + 4 ? Chance::kGood : Chance::kIfBuiltOn;
}

}  // namespace

DiskCache::DiskCache(fs::path folder, std::uint64_t max_bytes)
    : folder_(std::move(folder)), max_bytes_(max_bytes) {
  fs::create_directories(folder_);
  std::multimap<fs::file_time_type, Entry, std::greater<>> found;
  for (const fs::directory_entry& file : fs::directory_iterator(folder_)) {
    std::error_code gone;
    const std::uint64_t size = file.file_size(gone);
    if (gone || file.path().extension() != kExtension) continue;
    found.emplace(file.last_write_time(gone), Entry{file.path().filename(), OnDisk(size)});
  }
  for (auto& [time, entry] : found) {
    bytes_ += entry.bytes;
    entries_.push_back(std::move(entry));
  }
  Evict();
}

std::vector<v1::Chunk> DiskCache::LoadFor(const v1::View& view, double cell_size) {
  std::vector<v1::Chunk> chunks;
  std::map<std::string, int> offered;
  std::list<Entry> used;
  std::size_t far = 0;
  for (auto next = entries_.begin(); next != entries_.end() && chunks.size() < kMaxOffered;) {
    const auto entry = next++;
    const Chance chance = ChanceOf(entry->name, view, cell_size);
    if (chance == Chance::kNone || (chance == Chance::kIfBuiltOn && ++far > kMaxOfferedFromAfar) ||
        ++offered[entry->name.substr(0, entry->name.rfind('_'))] > kMaxOfferedForKey) {
      continue;
    }
    std::ifstream file(folder_ / entry->name, std::ios::binary);
    const std::string bytes = (std::ostringstream() << file.rdbuf()).str();
    v1::Chunk chunk;
    if (bytes.size() < 8 || !bytes.starts_with(Checksum(bytes.substr(8))) ||
        !chunk.ParseFromString(bytes.substr(8))) {
      continue;
    }
    chunks.push_back(std::move(chunk));
    used.splice(used.end(), entries_, entry);
  }
  // Each a little older than the last, so that they keep their order.
  fs::file_time_type time = fs::file_time_type::clock::now();
  std::error_code ignored;
  for (const Entry& entry : used)
    fs::last_write_time(folder_ / entry.name, time -= std::chrono::microseconds(1), ignored);
  entries_.splice(entries_.begin(), used);
  return chunks;
}

void DiskCache::Save(const v1::Chunk& chunk) {
  const v1::ChunkKey& key = chunk.key();
  std::ostringstream name;
  name << key.level() << '_' << key.x() << '_' << key.y() << '_' << key.z() << '_' << std::hex
       << chunk.hash() << kExtension;
  const std::string bytes = chunk.SerializeAsString();
  std::error_code ignored;
  const bool is_new = !fs::exists(folder_ / name.str(), ignored);
  std::ofstream(folder_ / name.str(), std::ios::binary) << Checksum(bytes) << bytes;
  if (!is_new) return;
  entries_.push_front({name.str(), OnDisk(8 + bytes.size())});
  bytes_ += entries_.front().bytes;
  Evict();
}

void DiskCache::Evict() {
  for (std::error_code ignored; bytes_ > max_bytes_; entries_.pop_back()) {
    fs::remove(folder_ / entries_.back().name, ignored);
    bytes_ -= entries_.back().bytes;
  }
}

}  // namespace karst
