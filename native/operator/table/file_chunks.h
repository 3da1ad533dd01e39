// The chunks of files that any number of members read by position.
//
// A piece owns the rows that follow its terminators, and an input's first piece also its first row.
// Which terminators are within quotes depends on all the text before. So each member, as soon as it
// has read a piece, notes what that piece does to each state of quoting, and then looks back along
// the notes of the pieces before until they settle its own state. It waits only for a note that
// another member is making at that moment. A piece that is claimed but unread, because its member
// reads ahead and is held up, it reads and notes itself, and so it does with the pieces of another
// machine. Text without quotes settles nothing, but no row is long enough to span much of it.
#pragma once

#include "operator/scan/file_windows.h"
#include "operator/table/chunks.h"
#include "sync/layout.h"
#include "sync/signal.h"

namespace volcano {

class FileChunks : public Chunks {
 public:
  struct Shared {
    Shared(Layout& layout, const TableInputs& table);

    std::atomic<uint64_t>& claimed;
    Signal& noted;
    // For each piece: 0, kBeingNoted, or kNoted with the bits of a QuoteEffect and perhaps
    // kHasNoQuote.
    std::span<std::atomic<uint16_t>> notes;
  };

  FileChunks(const Context& context, const TableInputs& table, const Shared& shared);

  std::optional<Chunk> next() override;
  void close() override;
  uint64_t line() override;

 private:
  using Claim = FileWindows::Claim;

  static constexpr uint16_t kBeingNoted = 1 << 8;
  static constexpr uint16_t kNoted = 1 << 9;
  static constexpr uint16_t kHasNoQuote = 1 << 10;

  // The start of a row that runs past its piece's window, and the state at the end of that.
  struct LongRow {
    Range seen;
    QuoteState state;
  };

  uint32_t inputIndex() const { return claim_.input - table_.inputs.data(); }
  const TextForm& form() const { return table_.forms[inputIndex()]; }
  bool beginNote(const Claim& claim);
  void note(const Claim& claim, QuoteEffect effect, uint16_t flags = 0);
  QuoteEffect effectOf(Claim& claim);
  QuoteState lookBack();
  Chunk cut(QuoteState first, QuoteState last);
  Chunk readLongRow(LongRow row);

  const TableInputs& table_;
  Shared shared_;
  FileWindows windows_;
  Claim claim_{};
  FileWindows::Window window_;
  // Of the last chunk, in its file.
  uint64_t position_ = 0;
  std::optional<LongRow> longRow_;
};

}  // namespace volcano
