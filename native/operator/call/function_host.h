// The way from an operator to the user's TypeScript functions, which run on the same thread.
//
// Rows go both ways framed: each after its length as four bytes. One call takes a whole batch.
// lib/runtime/functions/ has the other side.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "record/row_joiner.h"

namespace volcano {

class FunctionHost {
 public:
  // Puts more in the host's space, and returns its length.
  using Pull = std::function<size_t()>;

  virtual ~FunctionHost() = default;
  // At least this much room for the next call's argument. What it held is lost.
  virtual char* space(size_t bytes) = 0;
  // Calls a function of the job on the first `bytes` of the space. The meaning of `step` is up to
  // each operator. The answer lasts until the next call. Throws if the function does.
  virtual std::string_view call(uint32_t function, uint32_t step, size_t bytes,
                                const Pull& pull = {}) = 0;
};

struct CallPlan {
  FunctionHost* host;
  uint32_t function;
  // Makes the rows that the function sees of the input's, which are on its left.
  RowJoiner argument;

  // Puts rows in the host's space, after `skipped` bytes that are the caller's to fill. Returns the
  // start of the space and the bytes used.
  std::span<char> send(const char* memory, std::span<const Record> records,
                       size_t skipped = 0) const;
};

// A function's answer, kept apart from the host's memory.
class AnsweredRows {
 public:
  void assign(std::string_view framed);
  bool empty() const { return rest_.empty(); }
  // The next row, which RowJoiner may read.
  std::string_view take();

 private:
  std::string bytes_;
  std::string_view rest_;
};

}  // namespace volcano
