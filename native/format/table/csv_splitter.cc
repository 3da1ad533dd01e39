// CSV and TSV. One pass finds where every field of a batch ends; then the cells of each wanted
// column are cut out.
#include <array>
#include <bit>

#include "format/table/charset.h"
#include "format/table/quotes.h"
#include "format/table/splitter.h"

namespace volcano {
namespace {

constexpr const char* kQuoteAdvice =
    "; a quote within a quoted field is written twice, and --no-quotes (quotes: false) reads "
    "quotes as text";

class CsvSplitter : public Splitter {
 public:
  CsvSplitter(const Dialect& dialect, const Selection& selection)
      : Splitter(dialect, selection),
        stride_(dialect.width + 1),
        bounds_((rows_.size() + 1) * stride_ + ByteBlock::kBytes + 1) {
    for (const char byte : {dialect.delimiter, ' ', '\t', '\r', '\n', kDosEndOfFile}) {
      isVoid_[static_cast<uint8_t>(byte)] = true;
    }
  }

 private:
  static constexpr char kDosEndOfFile = 0x1a;

  size_t takeRows() override {
    text_ = rest_;
    const size_t count = findRows();
    const std::string_view taken = text_.substr(0, text_.size() - rest_.size());
    const bool isBare = !dialect_.isPadded && taken.find('"') == std::string_view::npos;
    for (size_t column = 0; column < selection_.columns.size(); ++column) {
      isBare ? cut<true>(column, count) : cut<false>(column, count);
    }
    return count;
  }

  size_t findRows() {
    const Dialect dialect = dialect_;
    const char* const text = text_.data();
    const size_t size = text_.size();
    const size_t stride = stride_;
    std::string_view* found = rows_.data();
    const std::string_view* const full = found + rows_.size();
    uint32_t* row = bounds_.data();
    uint32_t* bound = row;
    *bound++ = UINT32_MAX;
    // Fields of this row whose bounds were not kept.
    size_t surplus = 0;
    const auto endRow = [&](uint32_t end) {
      const uint32_t start = row[0] + 1;
      const size_t fields = bound - row - 1 + std::exchange(surplus, 0);
      if ((fields == dialect.width && !isVoid(text[start])) || isOddRow(row, end, fields)) {
        *found++ = {text + start, end - start};
        // A row that is not empty has a byte that stops this.
        while (text[row[stride - 1] - 1] == '\r') --row[stride - 1];
        row += stride;
      }
      bound = row;
      *bound++ = end;
    };

    isAscii_ = true;
    hasEscapes_ = false;
    QuoteState state = QuoteState::kFieldStart;
    for (size_t at = 0; at < size; at += ByteBlock::kBytes) {
      const ByteBlock block(text + at, size - at);
      const Structure structure = structureOf(block, dialect, state);
      isAscii_ &= block.isAscii();
      hasEscapes_ |= structure.hasEscape;
      if (structure.trailers != 0) checkTrailers(at, structure.trailers);
      for (uint64_t left = structure.separators; left != 0; left &= left - 1) {
        const int bit = std::countr_zero(left);
        const auto end = static_cast<uint32_t>(at + bit);
        *bound++ = end;
        if ((structure.terminators >> bit & 1) == 0) continue;
        endRow(end);
        if (found != full) continue;
        rest_.remove_prefix(end + 1);
        return rows_.size();
      }
      if (bound > row + stride) [[unlikely]] {
        surplus += bound - (row + stride);
        bound = row + stride;
      }
    }
    if (state == QuoteState::kQuoted) {
      throw TextError(text + (bound[-1] + 1),
                      std::string("a quote opens a field and is never closed") + kQuoteAdvice);
    }
    if (row[0] + 1 < size) {
      *bound++ = static_cast<uint32_t>(size);
      endRow(static_cast<uint32_t>(size));
    }
    rest_ = {};
    return found - rows_.data();
  }

  bool isVoid(char byte) const { return isVoid_[static_cast<uint8_t>(byte)]; }
  bool isVoid(uint32_t start, uint32_t end) const {
    return std::all_of(text_.data() + start, text_.data() + end,
                       [&](char byte) { return isVoid(byte); });
  }

  // False if the row is empty; throws if it is ragged.
  [[gnu::noinline]] bool isOddRow(const uint32_t* row, uint32_t end, size_t fields) const {
    const uint32_t start = row[0] + 1;
    if (isVoid(start, end)) return false;
    if (fields >= dialect_.width && isVoid(row[dialect_.width], end)) return true;
    throw TextError(text_.data() + start,
                    "the row has " + std::to_string(fields) + (fields == 1 ? " field" : " fields") +
                        " but the table has " + std::to_string(dialect_.width) + ": " +
                        shown(text_.substr(start, end - start)) + "; a field that holds " +
                        shown({&dialect_.delimiter, 1}) +
                        " needs quotes, and --delimiter and --skip correct a wrong guess");
  }

  // Text after a closing quote is how a missing quote shows, after it has swallowed some rows.
  [[gnu::noinline]] void checkTrailers(size_t block, uint64_t trailers) const {
    const auto isSeparator = [&](size_t at) {
      return at == text_.size() || text_[at] == dialect_.delimiter ||
             text_[at] == dialect_.terminator;
    };
    for (; trailers != 0; trailers &= trailers - 1) {
      const size_t trailer = block + std::countr_zero(trailers);
      size_t at = trailer;
      while (!isSeparator(at) && isVoid(text_[at])) ++at;
      if (isSeparator(at)) continue;
      size_t opening = text_.rfind('"', trailer - 2);
      while (opening > 1 && text_[opening - 1] == '"') opening = text_.rfind('"', opening - 2);
      throw TextError(text_.data() + opening,
                      "the quoted field " + shown(text_.substr(opening, trailer - opening)) +
                          " is not closed, or has text after its closing quote" + kQuoteAdvice);
    }
  }

  template <bool kIsBare>
  void cut(size_t column, size_t count) {
    const char* const text = text_.data();
    const uint32_t* bound = bounds_.data() + selection_.columns[column].position;
    const size_t stride = stride_;
    const bool isPadded = !kIsBare && dialect_.isPadded;
    const std::span cells(cellsOf(column), count);
    for (Cell& cell : cells) {
      std::string_view field(text + (bound[0] + 1), bound[1] - bound[0] - 1);
      bound += stride;
      if (isPadded) field = unpadded(field);
      if (!kIsBare && field.starts_with('"') && dialect_.hasQuotes) field = unquoted(field);
      cell = {field, field.empty() ? Cell::kNull : Cell::kField};
    }
    if (isAscii_) return;
    for (Cell& cell : cells) cell = {scratch_.toUtf8(cell.text()), cell.kind};
  }

  static std::string_view unpadded(std::string_view field) {
    while (field.starts_with(' ')) field.remove_prefix(1);
    while (field.ends_with(' ')) field.remove_suffix(1);
    return field;
  }

  std::string_view unquoted(std::string_view field) {
    while (field.back() != '"') field.remove_suffix(1);
    field = {field.data() + 1, field.size() - 2};
    if (!hasEscapes_ || field.find('"') == std::string_view::npos) return field;
    return scratch_.add(field.size(), [&](char* out) {
      for (size_t at = 0; at < field.size(); at += field[at] == '"' ? 2 : 1) *out++ = field[at];
      return out;
    });
  }

  // A row's bounds are the byte before it, and then where each of its fields ends.
  size_t stride_;
  std::vector<uint32_t> bounds_;
  std::array<bool, 256> isVoid_{};
  std::string_view text_;
  bool hasEscapes_ = false;
};

}  // namespace

std::unique_ptr<Splitter> csvSplitter(const Dialect& dialect, const Selection& selection) {
  return std::make_unique<CsvSplitter>(dialect, selection);
}

}  // namespace volcano
