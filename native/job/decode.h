// Reads the arguments of operators out of a plan. lib/plan/physical.ts has their types.
#pragma once

#include <string>

#include "exchange/producer.h"
#include "job/job_files.h"
#include "job/value.h"
#include "operator/generate.h"
#include "operator/scan/pieces.h"
#include "operator/scan/stored_scan.h"
#include "operator/sort/plan.h"
#include "operator/store.h"
#include "record/key_encoder.h"

namespace volcano {

inline constexpr uint64_t kMaxProcesses = 1024;

Tuning decodeTuning(const Value& tuning);
RecordFormat decodeFormat(const Value& format);
KeyLayout decodeKey(const Value& key);
KeyEncoder decodeKeyFields(const Value& node);
Input decodeInput(const Value& source, int standardInput);
std::vector<Input> decodeInputs(const Value& node, JobFiles& files);
ScanPlan decodeScan(const Value& node, JobFiles& files);
StoredScanPlan decodeStoredScan(const Value& node, const JobFiles& files);
StorePlan decodeStore(const Value& node, const JobFiles& files);
GeneratePlan decodeGenerate(const Value& node);
Reducer decodeReducer(const Value& reduce, KeyLayout key);
SortRunsPlan decodeSortRuns(const Value& node);
ExchangePlan decodeExchange(const Value& node, uint32_t consumers);

uint32_t decodeClusterBytes(const Value& value, std::string_view name);
StoredExtent decodeExtent(const Value& extent);
Value::Fields describeExtent(const StoredExtent& extent);
// Bytes from pairs of lower-case hex digits.
std::string decodeHex(const std::string& text);
std::string hexOf(__uint128_t value);

}  // namespace volcano
