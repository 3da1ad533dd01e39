#include "record/combiner.h"

#include <algorithm>
#include <cmath>

#include "os/error.h"

namespace volcano {
namespace {

constexpr Int128 kDecimalLimit = Int128{10'000'000'000'000'000'000U} * 10'000'000'000'000'000'000U;

template <typename T, typename Step>
void foldEach(uint32_t offset, std::span<char* const> groups, const char* const* rows, Step step) {
  for (size_t at = 0; at < groups.size(); ++at) {
    const char* const from = rows[at] + offset;
    char* const to = groups[at] + offset;
    if (*from != 0) continue;
    const T value = loadAs<T>(from + 1);
    storeAs<T>(to + 1, *to != 0 ? value : step(loadAs<T>(to + 1), value));
    *to = 0;
  }
}

template <typename T>
bool isBelow(T a, T b) {
  if constexpr (std::is_floating_point_v<T>) return a < b || (std::isnan(b) && !std::isnan(a));
  return a < b;
}

template <typename T>
void foldExtremes(Fold fold, uint32_t offset, std::span<char* const> groups,
                  const char* const* rows) {
  foldEach<T>(offset, groups, rows, [wantsLeast = fold == Fold::kMin](T held, T value) {
    return (wantsLeast ? isBelow(value, held) : isBelow(held, value)) ? value : held;
  });
}

void foldExtremes(Fold fold, const Slot& slot, std::span<char* const> groups,
                  const char* const* rows) {
  if (slot.type.kind == TypeKind::kFloat64) {
    return foldExtremes<double>(fold, slot.offset, groups, rows);
  }
  switch (slot.type.valueBytes()) {
    case 1:
      return foldExtremes<uint8_t>(fold, slot.offset, groups, rows);
    case 4:
      return foldExtremes<int32_t>(fold, slot.offset, groups, rows);
    case 8:
      return foldExtremes<int64_t>(fold, slot.offset, groups, rows);
    default:
      return foldExtremes<Int128>(fold, slot.offset, groups, rows);
  }
}

// Returns whether every sum fits.
bool foldSums(const Slot& slot, std::span<char* const> groups, const char* const* rows) {
  bool overflows = false;
  if (slot.type.kind == TypeKind::kFloat64) {
    foldEach<double>(slot.offset, groups, rows, std::plus<>());
  } else if (slot.type.kind == TypeKind::kInt64) {
    foldEach<int64_t>(slot.offset, groups, rows, [&](int64_t sum, int64_t value) {
      overflows |= __builtin_add_overflow(sum, value, &sum);
      return sum;
    });
  } else {
    foldEach<Int128>(slot.offset, groups, rows, [&](Int128 sum, Int128 value) {
      overflows |= __builtin_add_overflow(sum, value, &sum);
      overflows |= sum >= kDecimalLimit || sum <= -kDecimalLimit;
      return sum;
    });
  }
  return !overflows;
}

}  // namespace

Combiner::Combiner(RowLayout layout, std::vector<Column> columns)
    : layout_(std::move(layout)), columns_(std::move(columns)) {
  for (size_t column = 0; column < columns_.size(); ++column) {
    const Slot& slot = layout_.slots()[column];
    if (columns_[column].fold == Fold::kEarliest) {
      earliest_ = slot;
    } else if (columns_[column].fold != Fold::kKeep) {
      (slot.type.isText() ? textFolds_ : fixedFolds_).push_back(column);
    }
  }
}

void Combiner::foldInPlace(std::span<char* const> groups, const char* const* rows) const {
  for (const size_t column : fixedFolds_) {
    const Slot& slot = layout_.slots()[column];
    if (columns_[column].fold == Fold::kOr) {
      foldEach<int64_t>(slot.offset, groups, rows, std::bit_or<>());
    } else if (columns_[column].fold != Fold::kSum) {
      foldExtremes(columns_[column].fold, slot, groups, rows);
    } else if (!foldSums(slot, groups, rows)) {
      throw Error(ErrorCode::kInvalidInput,
                  "the sum for " + columns_[column].name + " overflows " +
                      (slot.type.kind == TypeKind::kInt64 ? "an int64" : "38 digits") +
                      "; cast the column to float64 if the sum need not be exact");
    }
  }
}

bool Combiner::textWins(size_t column, const char* group, const char* row) const {
  const Slot& slot = layout_.slots()[column];
  if (columns_[column].fold == Fold::kKeep || slot.isNull(row)) return false;
  if (slot.isNull(group)) return true;
  const int order = slot.text(row).compare(slot.text(group));
  return columns_[column].fold == Fold::kMin ? order < 0 : order > 0;
}

std::optional<std::string_view> Combiner::fold(char* group, std::string_view row,
                                               std::string& scratch) const {
  const char* const values = row.data();
  if (earliest_) {
    if (earliest_->value<Int128>(values) < earliest_->value<Int128>(group)) return row;
    return std::nullopt;
  }
  foldInPlace({&group, 1}, &values);
  const auto wins = [&](size_t column) { return textWins(column, group, values); };
  if (std::ranges::none_of(textFolds_, wins)) return std::nullopt;

  scratch.assign(group, layout_.fixedBytes());
  for (size_t column = 0; column < columns_.size(); ++column) {
    const Slot& slot = layout_.slots()[column];
    if (!slot.type.isText()) continue;
    const char* const source = wins(column) ? values : group;
    scratch += slot.text(source);
    require(scratch.size() <= kMaxRowBytes, "a group's texts fit one row");
    storeAs(&scratch[slot.offset],
            static_cast<uint32_t>(scratch.size()) | (slot.isNull(source) ? kNullText : 0));
  }
  return scratch;
}

}  // namespace volcano
