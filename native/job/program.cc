#include "job/program.h"

#include "exchange/run_ranges.h"
#include "job/decode.h"
#include "job/operators/families.h"
#include "operator/measured.h"
#include "operator/merge.h"
#include "operator/sort_runs.h"

namespace volcano {
namespace {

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

IteratorFactory Program::records(const Value& node, uint32_t members) {
  const std::string& name = node.text("op");
  if (name == "merge") return measured<MeasuredIterator>(node, merge(node, members));
  if (name == "exchange") return measured<MeasuredIterator>(node, exchange(node, members));
  for (const auto family : kFamilies) {
    for (const OperatorEntry& entry : family()) {
      if (name == entry.name) {
        return measured<MeasuredIterator>(node, entry.decode(*this, node, members));
      }
    }
  }
  throw invalidPlan("`op` cannot be '" + name + "'");
}

// Only sortRuns can stand below runRanges, which trusts the descriptors that it is given.
IteratorFactory Program::runs(const Value& node, uint32_t members) {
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

Factory<std::unique_ptr<Streams>> Program::streams(const Value& node, uint32_t members,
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
  return
      [key, isShared, isUnique = node.flag("unique"), spill = &files_.spill(),
       input = measured<MeasuredIterator>(source, runs(source, members))](const Context& context) {
        return std::make_unique<RunRanges>(SortContext{context, *spill, key}, isShared,
                                           input(context), isUnique);
      };
}

IteratorFactory Program::merge(const Value& node, uint32_t members) {
  const KeyLayout key = decodeKey(node.at("key"));
  return [key,
          input = measured<MeasuredStreams>(
              node.at("input"), streams(node.at("input"), members, key))](const Context& context) {
    return std::make_unique<Merge>(context, key, input(context));
  };
}

IteratorFactory Program::exchange(const Value& node, uint32_t members) {
  auto make =
      consumer(node, members, [&](uint32_t count) { return records(node.at("input"), count); });
  return [make](const Context& context) { return std::make_unique<Exchange>(make(context)); };
}

Factory<Consumer> Program::consumer(const Value& node, uint32_t members,
                                    const std::function<IteratorFactory(uint32_t)>& input) {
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
