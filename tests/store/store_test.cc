#include "server/store/store.h"

#include "karst/codec/text.h"
#include "server/store/sqlite.h"
#include "tests/support/expect.h"
#include "tests/support/files.h"

namespace karst::test {
namespace {

LogBatch MakeBatch(int size, const std::string& id = "", std::uint64_t digest = 0) {
  LogBatch batch{id, digest, std::vector<Record>(size)};
  for (Record& record : batch.records) record.entry.mutable_brush()->set_op(v1::OP_ADD);
  return batch;
}

class Stores : public testing::Test {
 protected:
  void Reopen() {
    store_.reset();
    store_ = OpenSqliteStore(dir_.Path("a world.db"));
  }
  void SetUp() override { Reopen(); }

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
  std::unique_ptr<Store> store_;
};

TEST_F(Stores, KeepTheWorldAndItsFiles) {
  EXPECT_FALSE(store_->LoadWorld());
  std::string large(40 << 20, '\0');
  for (std::size_t i = 0; i < large.size(); i += 999) large[i] = static_cast<char>(i);
  store_->SaveWorld({"w.toml", "field = 'y'", {{"a.png", large}, {"b.png", "b"}}});
  Reopen();
  const WorldSource source = *store_->LoadWorld();
  EXPECT_EQ(source.text, "field = 'y'");
  EXPECT_TRUE(source.files.at("a.png") == large);
  EXPECT_EQ(source.files.at("b.png"), "b");
}

TEST_F(Stores, NumberEntriesWithoutGapsAndListThemInPages) {
  EXPECT_EQ(Append(MakeBatch(10)).receipt.first_seq(), 1);
  Reopen();
  EXPECT_EQ(Append(MakeBatch(11)).receipt.last_seq(), 21);
  const std::vector<std::uint64_t> seqs = Seqs();
  ASSERT_EQ(seqs.size(), 21);
  for (std::size_t i = 0; i < seqs.size(); ++i) EXPECT_EQ(seqs[i], i + 1);
}

TEST_F(Stores, ApplyARetryOnce) {
  EXPECT_TRUE(Append(MakeBatch(3, "id", UINT64_MAX)).is_new);
  Reopen();
  const Appended again = Append(MakeBatch(3, "id", UINT64_MAX));
  EXPECT_FALSE(again.is_new);
  EXPECT_EQ(again.receipt.last_seq(), 3);
  EXPECT_THAT(ErrorOf([&] { Append(MakeBatch(3, "id", 5)); }), HasSubstr("already used"));
  EXPECT_EQ(Seqs().size(), 3);
}

TEST(SqliteStore, RefusesFilesThatAreNotItsOwnAndLeavesThemAlone) {
  const TempDir dir;
  const auto expect_refused = [&](const std::string& path, const std::string& reason) {
    const std::string before = ReadFile(path);
    EXPECT_THAT(ErrorOf([&] { OpenSqliteStore(path); }), AllOf(HasSubstr(path), HasSubstr(reason)));
    EXPECT_TRUE(ReadFile(path) == before);
  };
  expect_refused(dir.Write("notes.txt", "a shopping list"), "not a Karst store");
  expect_refused(dir.Write("x.txt", "x"), "not a Karst store");
  sqlite::Connection(dir.Write("other.db", "")).Execute("CREATE TABLE pets (name)");
  expect_refused(dir.Path("other.db"), "not a Karst store");
  {
    const auto first = OpenSqliteStore(dir.Path("ours.db"));
    expect_refused(dir.Path("ours.db"), "in use by another server");
  }
  sqlite::Connection(dir.Path("ours.db")).Execute("PRAGMA user_version = 99");
  expect_refused(dir.Path("ours.db"), "format version 99");
  EXPECT_THAT(ErrorOf([&] { OpenSqliteStore(dir.Path("no/such.db")); }), HasSubstr("No such file"));
}

}  // namespace
}  // namespace karst::test
