// A file of the index: blobs that name each other, each with the other's hash, under one root. It
// is written once, whole or not at all, and nothing is taken from it unchecked.
#pragma once

#include <cstring>
#include <filesystem>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace karst::inline replica {

// A file is missing, or is not as it was written.
struct DamagedIndex : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct BlobRef {
  std::uint64_t offset = 0;
  std::uint64_t size = 0;
  std::uint64_t hash = 0;

  bool operator==(const BlobRef&) const = default;
};

template <typename T>
concept Plain = std::is_trivially_copyable_v<T>;

// Values as they are in memory, so they must have no padding, and the index is for one kind of
// machine.
struct Packer {
  template <Plain T>
  void Put(const T& value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
  }
  void PutAll(const auto& list) {
    Put(list.size());
    for (const auto& value : list) Put(value);
  }

  std::string bytes;
};

class Unpacker {
 public:
  explicit Unpacker(std::string bytes) : bytes_(std::move(bytes)) {}

  template <Plain T>
  T Take() {
    if (bytes_.size() - at_ < sizeof(T)) throw DamagedIndex("a part of the index ends too soon");
    T value{};
    std::memcpy(static_cast<void*>(&value), &bytes_[at_], sizeof value);
    at_ += sizeof value;
    return value;
  }
  template <typename List>
  List TakeAll() {
    List list(Take<std::size_t>(), typename List::value_type());
    for (auto& value : list) value = Take<typename List::value_type>();
    return list;
  }

 private:
  const std::string bytes_;
  std::size_t at_ = 0;
};

class Descriptor {
 public:
  explicit Descriptor(int fd) : fd_(fd) {}
  ~Descriptor();
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;

  int get() const { return fd_; }

 private:
  const int fd_;
};

class IndexReader;

// Of the name that a file has while it is written.
inline constexpr std::string_view kDraftEnding = ".part";

// Throws std::system_error. For one thread.
class IndexWriter {
 public:
  // With no path, the file is only in memory.
  explicit IndexWriter(std::filesystem::path path);
  ~IndexWriter();
  IndexWriter(const IndexWriter&) = delete;
  IndexWriter& operator=(const IndexWriter&) = delete;

  BlobRef Add(const Packer& blob);

  // Not compressed, so that they can be mapped.
  BlobRef AddValues(std::span<const std::int16_t> values);

  // Puts the file in its place.
  std::shared_ptr<const IndexReader> Finish(const Packer& root);

 private:
  BlobRef Append(std::string_view bytes);
  void Flush();

  const std::filesystem::path path_;
  std::string draft_;
  const Descriptor file_;
  std::string unwritten_;
  std::uint64_t size_ = 0;
};

// Throws DamagedIndex. Any thread may call it.
class IndexReader {
 public:
  explicit IndexReader(const std::filesystem::path& path);
  IndexReader(std::filesystem::path path, int fd);

  // Two files with the same root have the same blobs.
  const BlobRef& root() const { return root_; }

  Unpacker Read(const BlobRef& blob) const;

  std::vector<std::int16_t> ReadValues(const BlobRef& blob) const;

  // They last as long as the result, and take memory only once they are looked at. They are checked
  // now, so the file must not be written to meanwhile.
  std::shared_ptr<const std::int16_t> MapValues(const BlobRef& blob) const;

 private:
  std::string BytesAt(std::uint64_t offset, std::uint64_t size) const;
  [[noreturn]] void Fail() const;

  const std::filesystem::path path_;
  const Descriptor file_;
  std::uint64_t size_ = 0;
  BlobRef root_;
};

// Whether any process has a writer or a reader of it.
bool IsInUse(const std::filesystem::path& file);

}  // namespace karst::inline replica
