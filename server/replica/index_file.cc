#include "server/replica/index_file.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include <utility>

#include "karst/codec/zstd_frame.h"

namespace karst::inline replica {
namespace {

constexpr std::size_t kBytesAtATime = 256 << 10;

// A piece at a time, so that a large blob can be checked in little memory.
std::uint64_t HashInPieces(std::uint64_t size, const auto& piece_at) {
  std::uint64_t hash = size;
  for (std::uint64_t at = 0; at < size; at += kBytesAtATime) {
    const auto piece = piece_at(at, std::min(kBytesAtATime, size - at));
    hash = XXH3_64bits_withSeed(piece.data(), piece.size(), hash);
  }
  return hash;
}

std::uint64_t HashOfBlob(std::string_view bytes) {
  return HashInPieces(bytes.size(), [&](auto at, auto size) { return bytes.substr(at, size); });
}

[[noreturn]] void FailToWrite(const std::filesystem::path& path) {
  throw std::system_error(errno, std::generic_category(), "cannot write " + path.string());
}

int CreateDraft(const std::filesystem::path& path, std::string& draft) {
  if (path.empty()) return memfd_create("karst-index", MFD_CLOEXEC);
  std::filesystem::create_directories(path.parent_path());
  draft = path.string() + ".XXXXXX" + std::string(kDraftEnding);
  const int fd = mkostemps(draft.data(), kDraftEnding.size(), O_CLOEXEC);
  if (fd < 0) FailToWrite(path);
  flock(fd, LOCK_SH);
  return fd;
}

}  // namespace

Descriptor::~Descriptor() {
  if (fd_ >= 0) close(fd_);
}

IndexWriter::IndexWriter(std::filesystem::path path)
    : path_(std::move(path)), file_(CreateDraft(path_, draft_)) {}

IndexWriter::~IndexWriter() { unlink(draft_.c_str()); }

bool IsInUse(const std::filesystem::path& file) {
  const Descriptor opened(open(file.c_str(), O_RDONLY | O_CLOEXEC));
  return flock(opened.get(), LOCK_EX | LOCK_NB) != 0;
}

BlobRef IndexWriter::Add(const Packer& blob) { return Append(Compress(blob.bytes)); }

BlobRef IndexWriter::AddValues(std::span<const std::int16_t> values) {
  if (size_ % sizeof(std::int16_t) != 0) Append(" ");
  return Append({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
}

BlobRef IndexWriter::Append(std::string_view bytes) {
  unwritten_ += bytes;
  if (unwritten_.size() >= kBytesAtATime) Flush();
  size_ += bytes.size();
  return {size_ - bytes.size(), bytes.size(), HashOfBlob(bytes)};
}

void IndexWriter::Flush() {
  for (std::string_view left = unwritten_; !left.empty();) {
    const ssize_t written = write(file_.get(), left.data(), left.size());
    if (written < 0) FailToWrite(path_);
    left.remove_prefix(written);
  }
  unwritten_.clear();
}

// There is no need to sync: what a power cut spoils is noticed like any other damage.
std::shared_ptr<const IndexReader> IndexWriter::Finish(const Packer& root) {
  Packer tail;
  tail.Put(Add(root));
  Append(tail.bytes);
  Flush();
  if (!path_.empty()) std::filesystem::rename(draft_, path_);
  return std::make_shared<IndexReader>(path_, fcntl(file_.get(), F_DUPFD_CLOEXEC, 0));
}

IndexReader::IndexReader(const std::filesystem::path& path)
    : IndexReader(path, open(path.c_str(), O_RDONLY | O_CLOEXEC)) {}

IndexReader::IndexReader(std::filesystem::path path, int fd) : path_(std::move(path)), file_(fd) {
  flock(fd, LOCK_SH);
  struct stat facts{};
  if (fstat(file_.get(), &facts) != 0 || std::cmp_less(facts.st_size, sizeof root_)) Fail();
  size_ = facts.st_size;
  root_ = Unpacker(BytesAt(size_ - sizeof root_, sizeof root_)).Take<BlobRef>();
}

void IndexReader::Fail() const { throw DamagedIndex(path_.string() + " is damaged"); }

std::string IndexReader::BytesAt(std::uint64_t offset, std::uint64_t size) const {
  if (offset > size_ || size > size_ - offset) Fail();
  std::string bytes(size, '\0');
  if (std::cmp_not_equal(pread(file_.get(), bytes.data(), size, static_cast<off_t>(offset)), size))
    Fail();
  return bytes;
}

Unpacker IndexReader::Read(const BlobRef& blob) const {
  const std::string bytes = BytesAt(blob.offset, blob.size);
  if (bytes.empty() || HashOfBlob(bytes) != blob.hash) Fail();
  std::string_view frame = bytes;
  return Unpacker(DecompressNext(frame, INT32_MAX));
}

std::shared_ptr<const std::int16_t> IndexReader::MapValues(const BlobRef& blob) const {
  const auto piece_at = [&](auto at, auto size) { return BytesAt(blob.offset + at, size); };
  if (HashInPieces(blob.size, piece_at) != blob.hash) Fail();
  void* start = mmap(nullptr, size_, PROT_READ, MAP_SHARED, file_.get(), 0);
  if (start == MAP_FAILED) throw std::bad_alloc();
  return {reinterpret_cast<const std::int16_t*>(static_cast<const char*>(start) + blob.offset),
          [start, size = size_](const std::int16_t*) { munmap(start, size); }};
}

std::vector<std::int16_t> IndexReader::ReadValues(const BlobRef& blob) const {
  const std::string bytes = BytesAt(blob.offset, blob.size);
  if (HashOfBlob(bytes) != blob.hash) Fail();
  std::vector<std::int16_t> values(bytes.size() / sizeof(std::int16_t));
  std::memcpy(values.data(), bytes.data(), std::span(values).size_bytes());
  return values;
}

}  // namespace karst::inline replica
