// Write: copies its input to the job's output, and delivers nothing.
//
// If the output takes positions and the input knows its tally, the members of a group write their
// shares side by side, in member order, past the kernel's cache. Otherwise one process streams it.
#pragma once

#include <string>
#include <vector>

#include "format/record_format.h"
#include "operator/iterator.h"
#include "sync/layout.h"
#include "sync/signal.h"

namespace volcano {

struct Output {
  std::shared_ptr<Device> device;
  bool positioned;
  // Where a positioned output begins.
  uint64_t start;
  // The last line gets no terminator. For one member, whose input has a tally.
  bool endsUnterminated;
};

class Write : public Iterator {
 public:
  struct Shared {
    Shared(Layout& layout, uint32_t members)
        : shareBytes(layout.array<uint64_t>(members)),
          measured(layout.one<Barrier>()),
          reserved(layout.one<Barrier>()),
          written(layout.one<Barrier>()) {}

    std::span<uint64_t> shareBytes;
    Barrier& measured;
    Barrier& reserved;
    Barrier& written;
  };

  Write(const Context& context, const Shared& shared, RecordFormat format, Output output,
        std::unique_ptr<Iterator> input);

  void open() override { input_->open(); }
  Batch next() override;
  void close() override { input_->close(); }

 private:
  // Part of a page that another member, or the end of the file, shares.
  struct Edge {
    uint64_t position;
    std::string bytes;
  };

  void place(uint64_t bytes);
  void copyInput();
  void append(std::string_view bytes);
  void beginBlock();
  void endBlock();
  void finish();
  Error explain(const Error& error) const;

  const Context& context_;
  Shared shared_;
  RecordFormat format_;
  Output output_;
  std::unique_ptr<Iterator> input_;
  bool placed_ = false;
  uint64_t totalBytes_ = 0;
  // Of the block being filled, and of the end of this member's share.
  uint64_t position_ = 0;
  uint64_t end_ = 0;
  char* block_ = nullptr;
  char* cursor_ = nullptr;
  char* limit_ = nullptr;
  Pin cluster_;
  std::vector<Edge> edges_;
  WriteQueue writes_;
};

}  // namespace volcano
