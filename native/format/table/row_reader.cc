#include "format/table/row_reader.h"

#include <algorithm>
#include <memory>
#include <vector>

#include "format/table/charset.h"

namespace volcano {
namespace {

class Utf16Reader {
 public:
  Utf16Reader(ByteReader raw, const TextForm& form)
      : raw_(std::move(raw)), form_(form), units_(kBlockBytes), text_(kBlockBytes / 2 * 3) {}

  size_t operator()(std::span<char> out) {
    while (ready_.empty()) {
      const size_t count = raw_(std::span(units_).subspan(held_));
      if (count == 0 && held_ > 0) throw fault(0);
      if (count == 0) return 0;
      held_ += count;
      convert();
    }
    const size_t count = ready_.copy(out.data(), out.size());
    ready_.remove_prefix(count);
    return count;
  }

 private:
  static constexpr size_t kBlockBytes = 64 << 10;

  char32_t unitAt(size_t at) const {
    const size_t high = form_.utf16 == Utf16::kBigEndian ? 0 : 1;
    return static_cast<uint8_t>(units_[at + high]) << 8 |
           static_cast<uint8_t>(units_[at + 1 - high]);
  }

  void convert() {
    char* out = text_.data();
    size_t at = 0;
    for (; at + 2 <= held_; at += 2) {
      char32_t character = unitAt(at);
      if (isSurrogate(character)) {
        if (at + 4 > held_) break;
        if (!isSurrogatePair(character, unitAt(at + 2))) throw fault(at);
        at += 2;
        character = joinSurrogates(character, unitAt(at));
      }
      out = encodeCharacter(out, character);
    }
    ready_ = {text_.data(), out};
    held_ -= at;
    position_ += at;
    std::memmove(units_.data(), units_.data() + at, held_);
  }

  Error fault(size_t at) const {
    return {ErrorCode::kInvalidInput,
            form_.name + " has half a character of UTF-16 at byte " +
                std::to_string(position_ + at) +
                "; it is truncated or damaged, or has another encoding (--encoding)"};
  }

  ByteReader raw_;
  const TextForm& form_;
  std::vector<char> units_;
  std::vector<char> text_;
  size_t held_ = 0;
  uint64_t position_ = 0;
  std::string_view ready_;
};

}  // namespace

ByteReader decodedText(ByteReader raw, const TextForm& form) {
  if (form.isGzip) raw = gunzipped(std::move(raw), form.name);
  if (form.utf16 != Utf16::kNo) raw = Utf16Reader(std::move(raw), form);
  return [text = std::move(raw), left = form.skippedBytes](std::span<char> out) mutable {
    while (left > 0) {
      const size_t count = text(out.first(std::min<uint64_t>(left, out.size())));
      if (count == 0) return count;
      left -= count;
    }
    return text(out);
  };
}

RowReader::RowReader(ByteReader text, const TextForm& form, size_t pieceBytes, Allocate allocate,
                     std::function<bool()> isIdle)
    : text_(std::move(text)),
      form_(form),
      pieceBytes_(pieceBytes),
      allocate_(std::move(allocate)),
      isIdle_(std::move(isIdle)),
      nextLine_(form.firstLine) {}

std::string_view RowReader::next() {
  line_ = nextLine_;
  if (hasEnded_ && rest_.empty()) return {};
  char* memory = nullptr;
  size_t room = 0;
  size_t filled = rest_.size();
  size_t whole = 0;
  // How far to read if a row has ended by then.
  size_t enough = 0;
  do {
    if (filled >= room) {
      // Doubling keeps the copying of a long row linear.
      room = std::max<size_t>(pieceBytes_, std::min(2 * filled, kMaxTextRowBytes + pieceBytes_));
      memory = allocate_(room);
      std::ranges::copy(rest_, memory);
    }
    if (whole == 0) enough = std::min(room, filled + pieceBytes_);
    const size_t count = hasEnded_ ? 0 : text_({memory + filled, enough - filled});
    hasEnded_ = count == 0;
    const size_t through = throughLastRow({memory + filled, count}, form_.dialect, state_);
    if (through > 0) whole = filled + through;
    filled += count;
    rest_ = {memory + whole, filled - whole};
    if (rest_.size() > kMaxTextRowBytes && whole == 0) {
      throw atLine(rowTooLong(form_.dialect), form_.name, line_);
    }
  } while (!hasEnded_ && (whole == 0 || (filled < enough && !(isIdle_ && isIdle_()))));

  isUnterminated_ = whole == 0;
  if (isUnterminated_) return std::exchange(rest_, {});
  nextLine_ += countLines({memory, whole}, form_.dialect.terminator);
  return {memory, whole};
}

}  // namespace volcano
