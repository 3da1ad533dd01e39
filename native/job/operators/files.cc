// Operators that read and write records.
#include "job/decode.h"
#include "job/operators/families.h"
#include "operator/concatenate.h"
#include "operator/scan.h"
#include "operator/scan/file_pieces.h"
#include "operator/scan/stream_pieces.h"
#include "operator/unique.h"
#include "operator/write.h"

namespace volcano {
namespace {

IteratorFactory scan(Program& program, const Value& node, uint32_t members) {
  enum Mode : size_t { kClaim, kShare, kStream };
  const size_t mode = node.choice("mode", {"claim", "share", "stream"});
  if (mode == kStream && members > 1) throw invalidPlan("only one process can scan a stream");
  if (mode == kStream) program.needCaller();
  auto* const claimed = mode == kClaim ? &program.layout().one<std::atomic<uint64_t>>() : nullptr;
  const auto plan = keep(decodeScan(node, program.files()));
  if (mode != kStream && plan->format.isFramed()) {
    throw invalidPlan("framed records can be read only as a stream");
  }
  const auto mapped = mode != kStream && node.flag("isMapped") ? program.map(plan) : nullptr;
  return [mode, claimed, plan, mapped](const Context& context) {
    std::unique_ptr<Pieces> pieces;
    if (mode == kStream) {
      pieces = std::make_unique<StreamPieces>(context, *plan);
    } else {
      pieces = std::make_unique<FilePieces>(context, *plan, claimed, mapped.get());
    }
    return std::make_unique<Scan>(context, plan->format, std::move(pieces));
  };
}

IteratorFactory storedScan(Program& program, const Value& node, uint32_t) {
  const auto plan = keep(decodeStoredScan(node, program.files()));
  const bool claims = node.choice("mode", {"claim", "share"}) == 0;
  const std::span claimed =
      program.layout().array<std::atomic<uint64_t>>(claims ? plan->parts.size() : 0);
  return [plan, claimed](const Context& context) {
    return std::make_unique<StoredScan>(context, *plan, claimed);
  };
}

IteratorFactory concatenate(Program& program, const Value& node, uint32_t members) {
  ConcatenatePlan plan;
  const size_t rangesBefore = program.extraRanges;
  size_t meetings = program.meetings();
  plan.firstRanges.push_back(0);
  auto inputs = decodeInputs(program, node, members, [&] {
    if (std::exchange(meetings, program.meetings()) < program.meetings()) {
      plan.sharedEnd = plan.firstRanges.size();
    }
    plan.firstRanges.push_back(++program.extraRanges - rangesBefore);
  });
  if (program.extraRanges >= Concatenate::kMaxRanges) throw invalidPlan("it has too many inputs");
  return [inputs, plan = keep(std::move(plan))](const Context& context) {
    return std::make_unique<Concatenate>(*plan, inputs(context));
  };
}

IteratorFactory unique(Program& program, const Value& node, uint32_t members) {
  return [key = decodeKey(node.at("key")),
          input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<Unique>(context, key, input(context));
  };
}

IteratorFactory store(Program& program, const Value& node, uint32_t members) {
  const std::span shares = program.layout().array<Store::Share>(members);
  program.addResult("stored", [shares](BufferManager& buffer) {
    Value::List extents;
    for (const Store::Share& share : shares) {
      const Pin report(buffer, share.reportFrame);
      for (const WrittenExtent& written :
           std::span(reinterpret_cast<WrittenExtent*>(report.data()), share.reportCount)) {
        Value::Fields fields = describeExtent(written.extent);
        fields.emplace_back("part", uint64_t{written.part});
        fields.emplace_back("records", written.tally.records);
        fields.emplace_back("recordBytes", written.tally.bytes);
        extents.emplace_back(std::move(fields));
      }
    }
    return extents;
  });
  return [shares, measured = &program.layout().one<Barrier>(),
          plan = keep(decodeStore(node, program.files())),
          input = program.records(node.at("input"), members)](const Context& context) {
    return std::make_unique<Store>(context, *plan, shares, *measured, input(context));
  };
}

IteratorFactory write(Program& program, const Value& node, uint32_t members) {
  const SharedOutput shared(program.layout(), members);
  Output output = program.files().output();
  if (node.flag("sharesFile")) {
    const Port port = program.ranks().newPorts(1, 0, Port::Reach::kAllRanks).front();
    output.place = [port](const Context& context, uint64_t bytes) {
      return sumOfRanksBefore(context, port, bytes);
    };
  }
  const auto plan = keep(WritePlan{decodeFormat(node.at("format")), std::move(output),
                                   node.has("preamble") ? decodeHex(node.text("preamble")) : "",
                                   node.flag("unordered")});
  return
      [shared, plan, input = program.records(node.at("input"), members)](const Context& context) {
        return std::make_unique<Write>(context, shared, *plan, input(context));
      };
}

}  // namespace

Factory<std::vector<std::unique_ptr<Iterator>>> decodeInputs(
    Program& program, const Value& node, uint32_t members, const std::function<void()>& afterEach) {
  std::vector<IteratorFactory> factories;
  for (const Value& input : node.list("inputs")) {
    factories.push_back(program.records(input, members));
    if (afterEach) afterEach();
  }
  return [factories](const Context& context) {
    std::vector<std::unique_ptr<Iterator>> inputs;
    inputs.reserve(factories.size());
    for (const IteratorFactory& make : factories) inputs.push_back(make(context));
    return inputs;
  };
}

Family fileOperators() {
  return {{"scan", scan},     {"storedScan", storedScan}, {"concatenate", concatenate},
          {"unique", unique}, {"store", store},           {"write", write}};
}

}  // namespace volcano
