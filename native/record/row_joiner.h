// Makes a row of columns from a left row, a right row, or both.
#pragma once

#include <array>
#include <optional>

#include "record/hash.h"
#include "record/row.h"

namespace volcano {

// Comes from the left row if that has it and is there, else from the right, and is else null.
struct JoinedColumn {
  std::optional<uint32_t> left;
  std::optional<uint32_t> right;
};

class RowJoiner {
 public:
  // Each column is in at least one of the layouts, and has one type.
  RowJoiner(const RowLayout& left, const RowLayout& right,
            const std::vector<JoinedColumn>& columns);

  const RowLayout& layout() const { return layout_; }

  // Whether the row that it makes of any left row is that row.
  bool keepsLeft() const { return keepsLeft_; }

  // The room that `join` needs for rows of these lengths together.
  uint64_t mostBytes(uint64_t inputBytes) const {
    return layout_.fixedBytes() + inputBytes * textCopies_ + kLooseBytes;
  }

  // Either row may be null. Each is followed by kLooseBytes that can be read. Returns the length.
  uint64_t join(const char* left, const char* right, char* row) const {
    const Recipe& recipe = recipes_[(left ? 1 : 0) + (right ? 2 : 0)];
    const std::array<const char*, 3> sources{left, right, nullRow_.data()};
    for (const Copy& copy : recipe.copies) {
      copyLoosely(row + copy.to, sources[copy.source] + copy.from, copy.bytes);
    }
    uint64_t length = layout_.fixedBytes();
    const SlotMove* move = recipe.moves.data();
    for (const Texts& texts : recipe.texts) {
      const char* const source = sources[texts.source];
      const std::string_view bytes = texts.extent.text(source);
      copyLoosely(row + length, bytes.data(), bytes.size());
      // It leaves the bit for null alone, for every end stays below that.
      const auto shift = static_cast<uint32_t>(length - (bytes.data() - source));
      for (const SlotMove* const end = move + texts.count; move != end; ++move) {
        storeAs(row + move->to, loadAs<uint32_t>(source + move->from) + shift);
      }
      length += bytes.size();
    }
    if (length > kMaxRowBytes) refuseLength();
    return length;
  }

 private:
  enum Source : uint32_t { kLeft, kRight, kNulls };

  // In ascending order of `to`, so that each overwrites the excess of the one before.
  struct Copy {
    Source source;
    uint32_t from;
    uint32_t to;
    uint32_t bytes;
  };
  // Texts that are neighbours in both rows, and so are copied as one.
  struct Texts {
    Source source;
    // From the start of the first to the end of the last.
    Slot extent;
    uint32_t count;
  };
  struct SlotMove {
    uint32_t from;
    uint32_t to;
  };
  struct Recipe {
    std::vector<Copy> copies;
    std::vector<Texts> texts;
    // For each text.
    std::vector<SlotMove> moves;

    void add(Source source, const Slot& from, uint32_t to);
  };

  [[noreturn]] static void refuseLength();

  RowLayout layout_;
  std::vector<char> nullRow_;
  bool keepsLeft_;
  // The most times that one text is repeated.
  uint64_t textCopies_ = 0;
  // By which rows are there.
  std::array<Recipe, 4> recipes_;
};

// A row of this layout in which every column is null.
std::vector<char> nullRowOf(const RowLayout& layout);

}  // namespace volcano
