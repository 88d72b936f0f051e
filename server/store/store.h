// The durable part of a world: its definition and its log. docs/storage.md gives the format.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "karst/v1/edits.pb.h"

namespace karst {

class StoreError : public std::runtime_error {
 public:
  enum class Kind { kFailed, kFull, kConflict };

  explicit StoreError(const std::string& message, Kind kind = Kind::kFailed)
      : std::runtime_error(message), kind_(kind) {}

  Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

// A world file, and the files that it names.
struct WorldSource {
  std::string name;
  std::string text;
  std::map<std::string, std::string> files;
};

struct Record {
  v1::LogEntry entry;
  v1::Bounds area;  // Around all that the entry can change.
};

struct LogBatch {
  std::string request_id;    // May be empty.
  std::uint64_t digest = 0;  // Of the request, to tell a retry from the reuse of an id.
  std::vector<Record> records;
};

struct Appended {
  v1::Receipt receipt;
  bool is_new;  // False for a retry.
};

// Any thread may call it. Every call may throw StoreError.
class Store {
 public:
  virtual ~Store() = default;

  virtual std::optional<WorldSource> LoadWorld() = 0;
  virtual void SaveWorld(const WorldSource& source) = 0;

  // The receipt of an earlier batch with this request id, if there was one.
  virtual std::optional<v1::Receipt> FindReceipt(const LogBatch& batch) = 0;

  // Numbers the records and writes them, all or none. Those with no stroke start one together.
  // They are durable when it returns.
  virtual Appended Append(LogBatch& batch) = 0;

  // `request.page_size` must be set. One call looks at a bounded stretch of the log.
  virtual v1::LogPage List(const v1::ListLogRequest& request) = 0;

  virtual void CheckIntegrity() = 0;

  // Writes all of it, as of one moment, to a new SQLite file.
  virtual void CopyTo(const std::string& path) = 0;
};

// To serve is to create the store if need be, and to keep other servers out of it.
enum class StoreAccess { kServe, kRead };

// Throws StoreError, leaving the file as it was, if it is not ours, is too new or is in use.
std::unique_ptr<Store> OpenSqliteStore(const std::string& path,
                                       StoreAccess access = StoreAccess::kServe);

}  // namespace karst
