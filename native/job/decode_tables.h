// Reads the arguments of table scans out of a plan. lib/plan/operators/tables.ts has their types.
#pragma once

#include <atomic>

#include "job/job_files.h"
#include "job/value.h"
#include "operator/table_scan.h"

namespace volcano {

// Without the inputs themselves.
TableInputs decodeTableForms(const Value& node);
TableScanPlan decodeTableRows(const Value& node);
TableScanPlan decodeTableKeys(const Value& node);

// Runs the survey that the request describes.
Value runSurvey(const Value& request, const std::atomic<bool>& stop);

}  // namespace volcano
