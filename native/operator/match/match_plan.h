// One-to-one match: what the hash and the merge version have in common.
//
// Both inputs have attached keys, and records with equal keys match. An empty key matches nothing.
// Every join, semi-join, anti-join and set operation is a choice of the five parts below.
#pragma once

#include "record/row_joiner.h"

namespace volcano {

// Which records of one input are delivered on their own, without a partner's columns.
enum class Alone { kNone, kMatched, kUnmatched };

struct MatchPlan {
  // Every pair that matches.
  bool pairs;
  Alone left;
  Alone right;
  RowJoiner output;
};

inline bool isDelivered(Alone alone, bool isMatched) {
  return alone == (isMatched ? Alone::kMatched : Alone::kUnmatched);
}

}  // namespace volcano
