#pragma once

#include <bit>
#include <cstdint>
#include <vector>

namespace karst {

// The set bits of many words. A loop for each word would end where the processor cannot foresee,
// which costs more than the bits themselves; this has one loop for all.
class BitList {
 public:
  explicit BitList(std::size_t most_words) : words_(most_words + 1) {}

  void Add(std::uint64_t bits, std::uint32_t tag) {
    words_[used_] = {bits, tag};
    used_ += bits != 0 ? 1 : 0;
    size_ += std::popcount(bits);
  }

  std::size_t size() const { return size_; }

  // Calls `visit` with the word's tag and the bit's place, in order.
  template <typename Visit>
  void ForEach(Visit visit) const {
    const Word* word = words_.data();
    std::uint64_t bits = word->bits;
    for (std::size_t left = size_; left > 0; --left) {
      visit(word->tag, std::countr_zero(bits));
      bits &= bits - 1;
      const std::uint64_t is_spent = bits == 0 ? 1 : 0;
      bits |= word[1].bits & -is_spent;
      word += is_spent;
    }
  }

 private:
  struct Word {
    std::uint64_t bits;
    std::uint32_t tag;
  };

  std::vector<Word> words_;
  std::size_t used_ = 0;
  std::size_t size_ = 0;
};

}  // namespace karst
