#include "job/program.h"

#include "exchange/run_ranges.h"
#include "job/decode.h"
#include "operator/attach_key.h"
#include "operator/concatenate.h"
#include "operator/count_up.h"
#include "operator/measured.h"
#include "operator/merge.h"
#include "operator/scan.h"
#include "operator/scan/file_pieces.h"
#include "operator/scan/stream_pieces.h"
#include "operator/validate.h"

namespace volcano {
namespace {

// Iterators refer to their arguments, which the factories therefore keep at a fixed address.
template <typename T>
std::shared_ptr<const T> keep(T value) {
  return std::make_shared<const T>(std::move(value));
}

uint32_t idOf(const Value& node) {
  return node.has("id") ? node.integer("id", 1, Recording::kMaxOperators - 1) : 0;
}

// Only the operators of a job that is profiled have ids.
template <typename Wrapper, typename Factory>
Factory measured(const Value& node, Factory make) {
  const uint32_t id = idOf(node);
  if (id == 0) return make;
  return [id, make = std::move(make)](const Context& context) {
    return std::make_unique<Wrapper>(id, make(context));
  };
}

Value describe(const OrderSummary& summary) {
  return Value::Fields{{"records", summary.records},
                       {"checksum", hexOf(summary.checksum)},
                       {"duplicates", summary.duplicates},
                       {"unordered", summary.unordered},
                       {"firstUnordered", summary.firstUnordered}};
}

}  // namespace

Program::Program(const Value& job, Layout& layout, JobFiles& files)
    : processes_(job.integer("processes", 1, kMaxProcesses)), layout_(layout), files_(files) {
  const auto members = static_cast<uint32_t>(job.integer("members", 1, processes_));
  IteratorFactory root = records(job.at("root"), members);
  fragments_.push_back({0, members, [root = std::move(root)](const Context& context) {
                          const std::unique_ptr<Iterator> iterator = root(context);
                          iterator->open();
                          while (!iterator->next().empty()) {
                          }
                          iterator->close();
                        }});
}

Value::Fields Program::results(BufferManager& buffer) const {
  Value::Fields fields;
  for (const auto& [name, collect] : results_) fields.emplace_back(name, collect(buffer));
  return fields;
}

Program::IteratorFactory Program::records(const Value& node, uint32_t members) {
  constexpr std::array kDecoders{&Program::scan,     &Program::generate,   &Program::attachKey,
                                 &Program::merge,    &Program::validate,   &Program::write,
                                 &Program::exchange, &Program::storedScan, &Program::concatenate,
                                 &Program::store,    &Program::countUp};
  const size_t kind =
      node.choice("op", {"scan", "generate", "attachKey", "merge", "validate", "write", "exchange",
                         "storedScan", "concatenate", "store", "countUp"});
  return measured<MeasuredIterator>(node, (this->*kDecoders[kind])(node, members));
}

// Only sortRuns can stand below runRanges, which trusts the descriptors that it is given.
Program::IteratorFactory Program::runs(const Value& node, uint32_t members) {
  if (node.choice("op", {"sortRuns", "exchange"}) == 1) {
    node.at("partition").choice("kind", {"broadcast"});
    auto make = consumer(node, members, [&](uint32_t count) {
      return measured<MeasuredIterator>(node.at("input"), runs(node.at("input"), count));
    });
    return [make](const Context& context) { return std::make_unique<Exchange>(make(context)); };
  }
  return [plan = keep(decodeSortRuns(node)), grant = &layout_.one<MemoryGrant::Shared>(),
          spill = &files_.spill(),
          input = records(node.at("input"), members)](const Context& context) {
    return std::make_unique<SortRuns>(context, *plan, *grant, *spill, input(context));
  };
}

Program::Factory<std::unique_ptr<Streams>> Program::streams(const Value& node, uint32_t members,
                                                            KeyLayout key) {
  if (node.choice("op", {"runRanges", "exchange"}) == 1) {
    auto make =
        consumer(node, members, [&](uint32_t count) { return records(node.at("input"), count); });
    return
        [make](const Context& context) { return std::make_unique<ExchangeStreams>(make(context)); };
  }
  const Value& source = node.at("input");
  // Without an exchange each member has runs of its own, and takes all of them.
  const bool isShared = source.text("op") == "exchange";
  return [key, isShared, spill = &files_.spill(),
          input =
              measured<MeasuredIterator>(source, runs(source, members))](const Context& context) {
    return std::make_unique<RunRanges>(SortContext{context, *spill, key}, isShared, input(context));
  };
}

Program::IteratorFactory Program::scan(const Value& node, uint32_t members) {
  enum Mode : size_t { kClaim, kShare, kStream };
  const size_t mode = node.choice("mode", {"claim", "share", "stream"});
  if (mode == kStream && members > 1) throw invalidPlan("only one process can scan a stream");
  auto* const claimed = mode == kClaim ? &layout_.one<std::atomic<uint64_t>>() : nullptr;
  return [mode, claimed, plan = keep(decodeScan(node, files_))](const Context& context) {
    std::unique_ptr<Pieces> pieces;
    if (mode == kStream) {
      pieces = std::make_unique<StreamPieces>(context, *plan);
    } else {
      pieces = std::make_unique<FilePieces>(context, *plan, claimed);
    }
    return std::make_unique<Scan>(context, plan->format, std::move(pieces));
  };
}

Program::IteratorFactory Program::storedScan(const Value& node, uint32_t) {
  const auto plan = keep(decodeStoredScan(node, files_));
  const bool claims = node.choice("mode", {"claim", "share"}) == 0;
  const std::span claimed = layout_.array<std::atomic<uint64_t>>(claims ? plan->parts.size() : 0);
  return [plan, claimed](const Context& context) {
    return std::make_unique<StoredScan>(context, *plan, claimed);
  };
}

Program::IteratorFactory Program::concatenate(const Value& node, uint32_t members) {
  std::vector<IteratorFactory> factories;
  for (const Value& input : node.list("inputs")) factories.push_back(records(input, members));
  if (factories.size() > Concatenate::kMaxInputs) throw invalidPlan("it has too many inputs");
  return [factories](const Context& context) {
    std::vector<std::unique_ptr<Iterator>> inputs;
    inputs.reserve(factories.size());
    for (const IteratorFactory& make : factories) inputs.push_back(make(context));
    return std::make_unique<Concatenate>(std::move(inputs));
  };
}

Program::IteratorFactory Program::store(const Value& node, uint32_t members) {
  const std::span shares = layout_.array<Store::Share>(members);
  results_.emplace_back("stored", [shares](BufferManager& buffer) {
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
  return [shares, measured = &layout_.one<Barrier>(), plan = keep(decodeStore(node, files_)),
          input = records(node.at("input"), members)](const Context& context) {
    return std::make_unique<Store>(context, *plan, shares, *measured, input(context));
  };
}

Program::IteratorFactory Program::countUp(const Value& node, uint32_t) {
  return [count = node.integer("count")](const Context& context) {
    return std::make_unique<CountUp>(context, count);
  };
}

Program::IteratorFactory Program::generate(const Value& node, uint32_t members) {
  const std::span sums = layout_.array<__uint128_t>(members);
  results_.emplace_back("checksum", [sums](BufferManager&) {
    __uint128_t total = 0;
    for (const __uint128_t sum : sums) total += sum;
    return hexOf(total);
  });
  return [sums, plan = keep(decodeGenerate(node))](const Context& context) {
    return std::make_unique<Generate>(context, *plan, sums[context.member]);
  };
}

Program::IteratorFactory Program::attachKey(const Value& node, uint32_t members) {
  return [encoder = keep(decodeKeyFields(node)),
          input = records(node.at("input"), members)](const Context& context) {
    return std::make_unique<AttachKey>(context, *encoder, input(context));
  };
}

Program::IteratorFactory Program::merge(const Value& node, uint32_t members) {
  const KeyLayout key = decodeKey(node.at("key"));
  return [key,
          input = measured<MeasuredStreams>(
              node.at("input"), streams(node.at("input"), members, key))](const Context& context) {
    return std::make_unique<Merge>(context, key, input(context));
  };
}

Program::IteratorFactory Program::validate(const Value& node, uint32_t members) {
  const std::span summaries = layout_.array<OrderSummary>(members);
  results_.emplace_back("order", [summaries](BufferManager&) {
    OrderSummary total{};
    Value::List shares;
    for (const OrderSummary& summary : summaries) {
      total.add(summary);
      shares.push_back(describe(summary));
    }
    return Value::Fields{{"total", describe(total)}, {"shares", std::move(shares)}};
  });
  return [summaries, input = records(node.at("input"), members)](const Context& context) {
    return std::make_unique<Validate>(context, summaries[context.member], input(context));
  };
}

Program::IteratorFactory Program::write(const Value& node, uint32_t members) {
  const Write::Shared shared(layout_, members);
  return [shared, format = decodeFormat(node.at("format")), output = files_.output(),
          input = records(node.at("input"), members)](const Context& context) {
    return std::make_unique<Write>(context, shared, format, output, input(context));
  };
}

Program::IteratorFactory Program::exchange(const Value& node, uint32_t members) {
  auto make =
      consumer(node, members, [&](uint32_t count) { return records(node.at("input"), count); });
  return [make](const Context& context) { return std::make_unique<Exchange>(make(context)); };
}

Program::Factory<Consumer> Program::consumer(
    const Value& node, uint32_t members, const std::function<IteratorFactory(uint32_t)>& input) {
  const bool isInterchange = !node.has("producers");
  const auto producers =
      isInterchange ? members : static_cast<uint32_t>(node.integer("producers", 1, processes_));
  const auto port = keep(Port(layout_, producers, members, node.integer("slack", 0, 1 << 20)));
  const auto makeProducer = [port, plan = keep(decodeExchange(node, members)),
                             below = input(producers)](const Context& context) {
    return std::make_unique<Producer>(context, *plan, *port, below(context));
  };
  if (isInterchange) {
    return [port, makeProducer](const Context& context) {
      return Consumer(context, *port, makeProducer(context));
    };
  }
  const auto first = static_cast<uint32_t>(
      node.has("firstProcess") ? node.integer("firstProcess", 0, processes_ - producers) : 0);
  fragments_.push_back({first, producers, [makeProducer, id = idOf(node)](const Context& context) {
                          const OperatorScope scope(id);
                          makeProducer(context)->run();
                        }});
  return [port](const Context& context) { return Consumer(context, *port, nullptr); };
}

}  // namespace volcano
