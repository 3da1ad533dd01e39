// The operators that a plan may name, by family. lib/plan/ has the types of their arguments.
#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "job/program.h"

namespace volcano {

struct OperatorEntry {
  std::string_view name;
  // Runs in every process, and must take the same things from the program's layout in each.
  IteratorFactory (*decode)(Program& program, const Value& node, uint32_t members);
};

using Family = std::vector<OperatorEntry>;

// The node's `inputs`, in order.
Factory<std::vector<std::unique_ptr<Iterator>>> decodeInputs(
    Program& program, const Value& node, uint32_t members,
    const std::function<void()>& afterEach = {});

Family fileOperators();
Family benchmarkOperators();
Family keyOperators();
Family tableOperators();
Family expressionOperators();
Family indexOperators();
Family matchOperators();
Family aggregateOperators();
Family orderOperators();
Family functionOperators();

inline constexpr std::array kFamilies{
    fileOperators,  benchmarkOperators, keyOperators,       tableOperators, expressionOperators,
    indexOperators, matchOperators,     aggregateOperators, orderOperators, functionOperators};

}  // namespace volcano
