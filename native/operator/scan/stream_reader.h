// The bytes of one stream: its head, and then its path or descriptor. Or those of a file's part.
#pragma once

#include "operator/iterator.h"
#include "operator/scan/pieces.h"

namespace volcano {

class StreamReader {
 public:
  StreamReader(const Context& context, const Input& input) : context_(context), input_(input) {}

  // Returns 0 only at the end.
  size_t read(std::span<char> bytes);
  uint64_t position() const { return position_; }
  // Whether what has been read since `start`, in nanoseconds, should be passed on without more.
  bool isSlow(uint64_t start);

 private:
  // False if the input is only a head.
  bool open();
  size_t readPart(std::span<char> bytes);

  const Context& context_;
  const Input& input_;
  File file_;
  uint64_t position_ = 0;
};

}  // namespace volcano
