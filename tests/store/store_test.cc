#include "server/store/store.h"

#include <thread>

#include "karst/text/text.h"
#include "server/store/sqlite.h"
#include "tests/support/expect.h"
#include "tests/support/postgres.h"

namespace karst::test {
namespace {

LogBatch MakeBatch(int size, const std::string& id = "", std::uint64_t digest = 0) {
  LogBatch batch{id, digest, std::vector<Record>(size)};
  for (Record& record : batch.records) record.entry.mutable_brush()->set_op(v1::OP_ADD);
  return batch;
}

class Stores : public testing::TestWithParam<std::string> {
 protected:
  void Reopen() {
    store_.reset();
    store_ = OpenStore(postgres_ ? postgres_->url() : dir_.Path("a world.db"));
  }
  void SetUp() override {
    if (GetParam() == "Postgres") postgres_.emplace();
    Reopen();
  }

  Appended Append(LogBatch batch) { return store_->Append(batch); }

  std::vector<std::uint64_t> Seqs(v1::ListLogRequest request = {}) {
    request.set_page_size(7);
    std::vector<std::uint64_t> seqs;
    do {
      const v1::LogPage page = store_->List(request);
      EXPECT_LE(page.entries_size(), 7);
      for (const v1::LogEntry& entry : page.entries()) seqs.push_back(entry.seq());
      request.set_after_seq(page.next_after_seq());
    } while (request.after_seq() != 0);
    return seqs;
  }

  TempDir dir_;
  std::optional<Postgres> postgres_;
  std::unique_ptr<Store> store_;
};
INSTANTIATE_TEST_SUITE_P(, Stores, testing::Values("Sqlite", "Postgres"),
                         [](const auto& each) { return each.param; });

TEST_P(Stores, KeepTheWorldAndItsFiles) {
  EXPECT_FALSE(store_->LoadWorld());
  std::string large(40 << 20, '\0');
  for (std::size_t i = 0; i < large.size(); i += 999) large[i] = static_cast<char>(i);
  EXPECT_TRUE(store_->CreateWorld({"old.toml", "field = 'x'", {{"c.png", "c"}}}));
  store_->ReplaceWorld({"w.toml", "field = 'y'", {{"a.png", large}, {"b.png", "b"}}});
  EXPECT_FALSE(store_->CreateWorld({"late.toml", "field = 'z'"}));
  Reopen();
  const WorldSource source = *store_->LoadWorld();
  EXPECT_EQ(source.text, "field = 'y'");
  EXPECT_TRUE(source.files.at("a.png") == large);
  EXPECT_EQ(source.files.at("b.png"), "b");
  EXPECT_EQ(source.files.size(), 2);
}

TEST_P(Stores, NumberEntriesWithoutGapsAndListThemInPages) {
  EXPECT_EQ(Append(MakeBatch(10)).receipt.first_seq(), 1);
  Reopen();
  EXPECT_EQ(Append(MakeBatch(11)).receipt.last_seq(), 21);
  const std::vector<std::uint64_t> seqs = Seqs();
  ASSERT_EQ(seqs.size(), 21);
  for (std::size_t i = 0; i < seqs.size(); ++i) EXPECT_EQ(seqs[i], i + 1);
}

TEST_P(Stores, ApplyARetryOnce) {
  EXPECT_TRUE(Append(MakeBatch(3, "id", UINT64_MAX)).is_new);
  Reopen();
  const Appended again = Append(MakeBatch(3, "id", UINT64_MAX));
  EXPECT_FALSE(again.is_new);
  EXPECT_EQ(again.receipt.last_seq(), 3);
  EXPECT_THAT(ErrorOf([&] { Append(MakeBatch(3, "id", 5)); }), HasSubstr("already used"));
  EXPECT_EQ(Seqs().size(), 3);
}

TEST_P(Stores, FilterByAuthorAreaStrokeAndRange) {
  for (int i = 0; i < 6; ++i) {
    LogBatch batch = MakeBatch(2);
    for (Record& record : batch.records) {
      record.entry.set_author(i % 2 == 0 ? "Zoë 'x' $1" : "");
      record.area.mutable_min()->set_x(-0.1 * i);
      record.area.mutable_max()->set_x(-0.1 * i);
    }
    Append(batch);
  }
  using testing::ElementsAre;
  v1::ListLogRequest request;
  v1::LogFilter& filter = *request.mutable_filter();
  filter.set_author("");
  EXPECT_THAT(Seqs(request), ElementsAre(3, 4, 7, 8, 11, 12));
  filter.set_author("Zoë 'x' $1");
  filter.set_until_seq(9);
  EXPECT_THAT(Seqs(request), ElementsAre(1, 2, 5, 6, 9));
  filter.mutable_area()->mutable_min()->set_x(-0.2);
  EXPECT_THAT(Seqs(request), ElementsAre(1, 2, 5, 6));
  filter.set_stroke(5);
  EXPECT_THAT(Seqs(request), ElementsAre(5, 6));
}

TEST_P(Stores, KeepTheLatestLiveStateAndPassItOnToACopy) {
  EXPECT_EQ(store_->LoadLive({"place", "ada"}), std::nullopt);
  const std::string bytes("\0\xFF", 2);
  store_->SaveLive({{{"place", "ada"}, "first"}, {{"place", "é'"}, "other"}}, 3);
  store_->SaveLive({{{"place", "ada"}, bytes}}, 4);
  Reopen();
  store_->CreateWorld({"w.toml", "field = 'y'"});
  const auto copy = OpenStore(dir_.Path("copy.db"));
  copy->Import(*store_);
  for (Store* store : {store_.get(), copy.get()}) {
    EXPECT_EQ(store->LoadLive({"place", "ada"}), bytes);
    EXPECT_EQ(store->LoadLive({"place", "é'"}), "other");
    EXPECT_EQ(store->LoadLive({"water", "ada"}), std::nullopt);
  }
}

TEST_P(Stores, ImportAllOfAnother) {
  const auto other = OpenStore(dir_.Path("other.db"), StoreAccess::kCreate);
  other->CreateWorld({"w.toml", "field = 'y'"});
  const std::string odd_id("a\0é", 4);
  LogBatch batch = MakeBatch(2345, odd_id, 7);
  batch.records.back().area.mutable_max()->set_y(0.3);
  other->Append(batch);
  store_->Import(*other);
  EXPECT_EQ(store_->Newest(), 2345);
  EXPECT_FALSE(Append(MakeBatch(1, odd_id, 7)).is_new);
  v1::ListLogRequest high;
  high.mutable_filter()->mutable_area()->mutable_min()->set_y(0.3);
  EXPECT_THAT(Seqs(high), testing::ElementsAre(2345));
  EXPECT_THAT(ErrorOf([&] { store_->Import(*other); }), HasSubstr("already holds a world"));
}

TEST(PostgresStore, ServersThatStartAtOnceAgreeOnOneWorld) {
  const Postgres postgres;
  std::atomic<int> created = 0;
  {
    std::array<std::jthread, 4> servers;
    for (std::jthread& server : servers) {
      server = std::jthread(
          [&] { created += OpenStore(postgres.url())->CreateWorld({"w", "y"}) ? 1 : 0; });
    }
  }
  EXPECT_EQ(created, 1);
}

TEST(PostgresStore, RefusesWhatIsNotItsOwnAndNeverShowsThePassword) {
  Postgres postgres;
  const auto expect_refused = [](const std::string& url, const std::string& reason) {
    EXPECT_THAT(ErrorOf([&] { OpenStore(url); }),
                AllOf(HasSubstr(reason), testing::Not(HasSubstr("same"))));
  };
  expect_refused(postgres.url("missing"), "\"missing\" does not exist");
  expect_refused(postgres.url() + "?colour=red", "libpq's options");
  const std::string place = postgres.url().substr(postgres.url().find('@'));
  for (const char* start : {"postgresql://u:se@same", "postgresql://u:se/same",
                            "postgresql://u:se%same", "mysql://u:sesame"})
    expect_refused(start + place, "percent-encoded");
  postgres.Query("CREATE SCHEMA karst CREATE TABLE pets (name TEXT)");
  expect_refused(postgres.url(), "not a Karst store");
  postgres.Query("DROP TABLE karst.pets");
  OpenStore(postgres.url());
  postgres.Query("UPDATE karst.format SET version = 99");
  expect_refused(postgres.url(), "format version 99");
  postgres.Stop();
  expect_refused(postgres.url(), "cannot reach the store");
}

TEST(SqliteStore, RefusesFilesThatAreNotItsOwnAndLeavesThemAlone) {
  const TempDir dir;
  const auto expect_refused = [&](const std::string& path, const std::string& reason) {
    const std::string before = ReadFile(path);
    EXPECT_THAT(ErrorOf([&] { OpenStore(path); }), AllOf(HasSubstr(path), HasSubstr(reason)));
    EXPECT_TRUE(ReadFile(path) == before);
  };
  expect_refused(dir.Write("notes.txt", "a shopping list"), "not a Karst store");
  expect_refused(dir.Write("x.txt", "x"), "not a Karst store");
  SqliteConnection(dir.Write("other.db", "")).Execute("CREATE TABLE pets (name)");
  expect_refused(dir.Path("other.db"), "not a Karst store");
  {
    const auto first = OpenStore(dir.Path("ours.db"));
    expect_refused(dir.Path("ours.db"), "in use by another server");
  }
  SqliteConnection(dir.Path("ours.db")).Execute("PRAGMA user_version = 99");
  expect_refused(dir.Path("ours.db"), "format version 99");
  EXPECT_THAT(ErrorOf([&] { OpenStore(dir.Path("no/such.db")); }), HasSubstr("No such file"));
}

}  // namespace
}  // namespace karst::test
