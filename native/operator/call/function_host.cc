#include "operator/call/function_host.h"

#include "os/error.h"

namespace volcano {

std::span<char> CallPlan::send(const char* memory, std::span<const Record> records,
                               size_t skipped) const {
  uint64_t bytes = skipped;
  for (const Record& record : records)
    bytes += sizeof(uint32_t) + argument.mostBytes(record.length);
  char* const start = host->space(bytes);
  char* at = start + skipped;
  const bool isWhole = argument.keepsLeft();
  for (const Record record : records) {
    uint64_t length = record.length;
    if (isWhole) {
      copyLoosely(at + sizeof(uint32_t), memory + record.offset, length);
    } else {
      length = argument.join(memory + record.offset, nullptr, at + sizeof(uint32_t));
    }
    storeAs(at, static_cast<uint32_t>(length));
    at += sizeof(uint32_t) + length;
  }
  return {start, at};
}

void AnsweredRows::assign(std::string_view framed) {
  bytes_ = framed;
  bytes_.append(kLooseBytes, '\0');
  rest_ = {bytes_.data(), framed.size()};
}

std::string_view AnsweredRows::take() {
  require(rest_.size() >= sizeof(uint32_t), "a function answers with as many rows as it owes");
  const std::string_view row = rest_.substr(sizeof(uint32_t), loadAs<uint32_t>(rest_.begin()));
  rest_.remove_prefix(sizeof(uint32_t) + row.size());
  return row;
}

}  // namespace volcano
