// The values of one expression for some rows of a batch, side by side.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "record/batch.h"
#include "record/row.h"

namespace volcano {

// Which of a vector's arrays is in use. Booleans, dates and timestamps are integers. So are
// decimals of any precision for as long as all of a vector's fit, which spares most arithmetic the
// cost of 128 bits; only a type of more than 18 digits is ever wide.
enum class Lane : uint8_t { kInteger, kWide, kReal, kText };

inline Lane widestLane(Type type) {
  if (type.isText()) return Lane::kText;
  if (type.kind == TypeKind::kFloat64) return Lane::kReal;
  return type.valueBytes() == sizeof(Int128) ? Lane::kWide : Lane::kInteger;
}

// Memory for texts that an expression has made.
using Block = std::shared_ptr<char[]>;
using BlockSource = std::function<Block(size_t bytes)>;

struct Vector {
  // Leaves the arrays untouched, so those that are never used take no memory.
  Vector() {}

  void widen() {
    if (lane == Lane::kInteger) std::copy_n(integers, count, wides);
    lane = Lane::kWide;
  }

  Int128 exact(size_t at) const { return lane == Lane::kWide ? wides[at] : integers[at]; }

  // For a vector whose texts are parts of the other's.
  void shareBlocks(const Vector& other) {
    blocks.insert(blocks.end(), other.blocks.begin(), other.blocks.end());
  }

  size_t count = 0;
  Lane lane = Lane::kInteger;
  std::vector<Block> blocks;
  // A null's value means nothing, but can be read.
  bool nulls[kBatchRecords];
  int64_t integers[kBatchRecords];
  Int128 wides[kBatchRecords];
  double reals[kBatchRecords];
  union {
    std::string_view texts[kBatchRecords];
  };
};

// Calls `visit` with a function that gives any vector's array for the lane.
template <typename Visit>
void withLane(Lane lane, Visit visit) {
  switch (lane) {
    case Lane::kInteger:
      return visit([](auto& vector) { return +vector.integers; });
    case Lane::kWide:
      return visit([](auto& vector) { return +vector.wides; });
    case Lane::kReal:
      return visit([](auto& vector) { return +vector.reals; });
    case Lane::kText:
      return visit([](auto& vector) { return +vector.texts; });
  }
}

// One value, in the field for its lane.
struct Constant {
  bool isNull = false;
  Int128 exact = 0;
  double real = 0;
  std::string text{};

  template <typename T>
  T as() const {
    if constexpr (std::is_same_v<T, double>) {
      return real;
    } else if constexpr (std::is_same_v<T, std::string_view>) {
      return text;
    } else {
      return static_cast<T>(exact);
    }
  }

  bool isWide() const { return exact != static_cast<int64_t>(exact); }
};

}  // namespace volcano
