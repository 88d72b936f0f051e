#include "server/host/drafter.h"

#include <spdlog/spdlog.h>

#include <cstdlib>

#include "server/base/threads.h"
#include "server/host/hosted_world.h"

namespace karst::inline host {
namespace {

namespace fs = std::filesystem;

// Files are looked at this often, and read once they have been the same twice.
constexpr std::chrono::milliseconds kDraftRound{100};
// An editor may leave a file empty, half written or missing for a moment. That is no mistake.
constexpr std::chrono::milliseconds kSavingTime{600};

fs::path MakeDraftFolder() {
  std::error_code error;
  std::string name = fs::temp_directory_path(error) / "karst-draft-XXXXXX";
  if (!error && mkdtemp(name.data()) != nullptr) return name;
  throw std::runtime_error(
      fmt::format("cannot make a temporary folder for the draft: {}; set TMPDIR to another place",
                  (error ? error : std::error_code(errno, std::generic_category())).message()));
}

void RemoveDraftFolder(const fs::path& folder) {
  std::error_code ignored;
  fs::remove_all(folder, ignored);
}

std::size_t ContentOf(const WorldSource& source) {
  const std::hash<std::string> hash;
  std::size_t content = hash(source.text);
  for (const auto& [name, bytes] : source.files) content = content * 31 + hash(bytes);
  return content;
}

// Clients keep their places, and the chunks that have not changed, while the id stays the same.
// With another cell size, a chunk may have the same hash and yet lie elsewhere.
std::uint64_t IdOfDraft(const fs::path& path, const WorldDefinition& world) {
  return std::hash<std::string>()(
             fmt::format("draft {} {}", fs::absolute(path).string(), world.cell_size)) |
         1;
}

}  // namespace

Drafter::Drafter(HostProcess& process, std::string path)
    : process_(process),
      path_(std::move(path)),
      folder_(MakeDraftFolder()),
      bakery_(process.options.cores),
      status_{path_} {}

Drafter::~Drafter() {
  Stop();
  RemoveDraftFolder(folder_);
}

void Drafter::Start(ServedWorld& served) {
  spdlog::info("drafting {}: edits last until it is saved again", path_);
  thread_ = std::jthread([this, &served](const std::stop_token& stop) {
    NameThisThread("draft");
    YieldToTheTick();
    Run(served, stop);
  });
}

DraftStatus Drafter::status() const {
  const std::scoped_lock lock(mutex_);
  return status_;
}

void Drafter::Run(ServedWorld& served, const std::stop_token& stop) {
  Clock::time_point saved_at;
  bool must_load = false;
  std::optional<DraftMistake> untold;  // It may only be a save under way.
  for (; !stop.stop_requested(); std::this_thread::sleep_for(kDraftRound)) {
    if (files_.TakeChange()) {
      saved_at = Clock::now();
      must_load = true;
      const std::scoped_lock lock(mutex_);
      status_.is_loading = true;
    } else if (std::exchange(must_load, false)) {
      untold = Reload(served);
      if (!untold) Report(std::nullopt);
    } else if (untold && Clock::now() >= saved_at + kSavingTime) {
      Report(std::exchange(untold, std::nullopt));
    }
  }
}

std::unique_ptr<HostedWorld> Drafter::OpenNext() {
  // A pipe can be read only once, and might never end.
  if (std::error_code none; fs::is_other(path_, none))
    throw std::invalid_argument(path_ + " is not a plain file, so --draft cannot read it again");
  const fs::path folder = FolderOf(version_ + 1);
  RemoveDraftFolder(folder);
  fs::create_directories(folder);
  files_ = {};
  OpenedWorld opened =
      OpenWorld(path_, folder / "world.db", process_.options.expression_limits, std::ref(bakery_),
                [&](const std::string& file) { files_.Follow(file); });
  const std::size_t content = ContentOf(StoredWorld(*opened.store));
  if (version_ > 0 && content == content_) return nullptr;
  const std::uint64_t id = IdOfDraft(path_, *opened.definition);
  auto hosted = std::make_unique<HostedWorld>(process_, std::move(opened), id);
  content_ = content;
  ++version_;
  return hosted;
}

std::optional<DraftMistake> Drafter::Reload(ServedWorld& served) try {
  std::unique_ptr<HostedWorld> next = OpenNext();
  if (!next) return std::nullopt;
  served.Replace(std::move(next));
  RemoveDraftFolder(FolderOf(version_ - 1));
  spdlog::info("serving {} as it was just saved", path_);
  return std::nullopt;
} catch (const TomlError& error) {
  return DraftMistake{error.what(), error.place};
} catch (const std::exception& error) {
  return DraftMistake{error.what()};
}

void Drafter::Report(const std::optional<DraftMistake>& mistake) {
  if (mistake) spdlog::error("{}; the last good world stays", mistake->message);
  if (!mistake && status().mistake) spdlog::info("{} is mended", path_);
  const std::scoped_lock lock(mutex_);
  status_ = {path_, false, mistake};
}

}  // namespace karst::inline host
