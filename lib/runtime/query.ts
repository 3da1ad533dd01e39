// One run of a query: opens its inputs, binds it, and has it planned.
import { invalidArgument, VolcanoError } from '../addon/error.js';
import type { Wishes } from '../optimizer/bind/bind.js';
import type { Binding, Bound } from '../optimizer/bind/bound.js';
import type { PlannedJob } from '../optimizer/job.js';
import type { OutputFormat } from '../optimizer/query.js';
import type { Table } from '../optimizer/table.js';
import { type NodeOf, nodesOf, type QueryNode, type SourceNode } from '../plan/query.js';
import { formatOfPath, type TableFormat } from '../plan/table-options.js';
import type { Field } from '../plan/types.js';
import { isStreamPath } from './claims.js';
import type { InferringPlanner } from './retry.js';
import { readsTables } from './source.js';
import { listed } from './tables/names.js';
import type { Site } from './task.js';

export interface QueryRequest {
  readonly parameters: Readonly<Record<string, unknown>>;
  /** By default it goes by the path, and then by the first input. */
  readonly format?: OutputFormat;
  readonly path?: string;
  /** Types are inferred from all of each file. */
  readonly thorough?: boolean;
  /** Its tables were all given the same `types`, with these names, each of which one must have. */
  readonly sharedTypes?: readonly string[];
  /** Whole rows are duplicates only if their fields are spelt alike. */
  readonly comparesText?: boolean;
  /** By default, warnings are the process's. */
  readonly warn?: (warning: string) => void;
  /** Changes the query once its columns are known. */
  readonly adjust?: (bound: Bound, binding: Binding) => Bound;
}

const outputFormats: readonly OutputFormat[] = ['rows', 'csv', 'tsv', 'jsonl', 'lines', 'fixed'];

function emitWarning(warning: string): void {
  process.emitWarning(warning, 'VolcanoWarning');
}

export class QueryPlanner implements InferringPlanner {
  readonly paths: readonly string[];
  readonly isPaced: boolean;
  /** These two are known once it has planned. */
  fields: Field[] = [];
  canRetry = false;
  readonly #node: QueryNode;
  readonly #request: QueryRequest;
  readonly #streams = new Set<string>();
  readonly #tables: Table[] = [];
  #firstFormat: TableFormat | undefined;

  constructor(node: QueryNode, request: QueryRequest) {
    const nodes = nodesOf(node);
    this.paths = nodes.flatMap((own) => ('paths' in own ? own.paths : []));
    this.isPaced = nodes.some((own) => 'held' in own && !Array.isArray(own.held));
    this.#node = node;
    this.#request = request;
  }

  async plan(site: Site): Promise<PlannedJob> {
    const node = this.#node;
    const { parameters, format: asked, path } = this.#request;
    if (asked !== undefined && !outputFormats.includes(asked)) {
      throw invalidArgument(`unknown format '${asked}'; use ${outputFormats.slice(1).join(', ')}`);
    }
    // A device that takes the spill is opened for writing before it is opened as an input.
    if (node.op !== 'read') await site.spill();
    if (node.op === 'read' || node.op === 'sort') {
      const read = node.op === 'read' ? node : node.input;
      const isRecords = (asked ?? read.format?.kind) === read.format?.kind;
      if (isRecords && !(await readsTables(read, site))) return site.planRecords(node);
    }

    // A sort of records does not pay for loading these.
    const { Binder } = await import('../optimizer/bind/bind.js');
    const { planRows, recordFormatOf } = await import('../optimizer/query.js');
    const binder = new Binder({
      parameters,
      comparesText: this.#request.comparesText,
      open: (source, wishes) => this.#open(source, wishes, site),
      decide: (choice) => this.#decide(choice),
    });
    const written = await binder.bind(node);
    this.#checkSharedTypes();
    for (const warning of binder.binding.warnings) (this.#request.warn ?? emitWarning)(warning);
    const bound = this.#request.adjust?.(written, binder.binding) ?? written;
    this.fields = bound.outputs.map(({ name, column }) => ({ name, type: column.type }));

    const records = recordFormatOf(bound.outputs)?.kind;
    const format =
      asked ??
      (records === 'variable' ? 'lines' : records) ??
      (site.sink?.kind === 'stored' ? 'rows' : formatOfPath(path ?? '')) ??
      this.#firstFormat ??
      'csv';
    const isAsWritten = nodesOf(node).some(({ op }) => op === 'exchange' || op === 'asWritten');
    const target = { sink: site.sink, format, isAsWritten, spill: await site.spill() };
    const { rewrite } = await import('../optimizer/rewrite.js');
    const best = isAsWritten
      ? { ...bound, choices: [] }
      : await rewrite(bound, binder.binding, site.resources, node);
    const planned = { ...planRows(best, target, site.resources), choices: best.choices };
    if (format !== 'rows' || site.sink?.kind !== 'stored') return planned;
    const { checkFields, storingTable } = await import('./stored/write.js');
    if (!asked) checkFields(this.fields);
    return storingTable(planned, this.fields, site.resources.settings);
  }

  #checkSharedTypes(): void {
    const tables = this.#tables;
    for (const name of this.#request.sharedTypes ?? []) {
      if (tables.some((table) => table.find(name) !== undefined)) continue;
      const lists = tables.map(
        (table) => `${table.name} has ${listed(table.fields.map((field) => field.name))}`,
      );
      throw invalidArgument(
        [`--type names '${name}', but no input has that column`, ...lists].join('; '),
      );
    }
  }

  async #open(node: SourceNode, { unnamed = [], ...names }: Wishes, site: Site): Promise<Table> {
    for (const path of 'paths' in node ? new Set(node.paths.filter(isStreamPath)) : []) {
      if (this.#streams.has(path)) {
        const name = path === '-' ? 'standard input' : path;
        throw invalidArgument(
          `${name} can be read only once, but the plan reads it twice; save it in a file`,
        );
      }
      this.#streams.add(path);
    }
    if (node.op === 'table' || node.op === 'tableStream') this.#firstFormat ??= node.format;
    const { parameters } = this.#request;
    switch (node.op) {
      case 'storedTable':
        return (await import('./stored/open.js')).openStoredTable(node, site, parameters);
      case 'indexScan':
        return (await import('./stored/open.js')).openIndexScan(node, site, parameters);
      case 'read': {
        if (await readsTables(node, site)) {
          if (unnamed.length > 0) throw invalidArgument("a table is sorted by its columns' names");
          return this.#open({ op: 'storedTable', paths: node.paths }, {}, site);
        }
        const { recordTable } = await import('./record-table.js');
        const name = node.paths[0] === '-' ? 'standard input' : node.paths.join(', ');
        return recordTable(name, await site.source(node), unnamed, site.resources.settings);
      }
      case 'table': {
        const { openTable } = await import('./tables/open.js');
        const { sharedTypes, thorough } = this.#request;
        const sharesTypes = sharedTypes !== undefined;
        const table = await openTable({ ...node, ...names, sharesTypes }, site, { thorough });
        this.#tables.push(table);
        this.canRetry ||= table.canRetry && table.fields.some(({ isInferred }) => isInferred);
        return table;
      }
      case 'tableStream':
        return (await import('./program/bytes.js')).openStreamTable(
          { ...node, ...names, stream: node.held as never },
          site,
        );
      case 'values':
        return (await import('./program/values.js')).openValues(
          { values: node.held as never, columns: node.columns },
          site,
        );
      case 'arrow':
        return (await import('./arrow/source.js')).openArrow({ data: node.held as never }, site);
    }
  }

  async #decide({ function: spec, plans }: NodeOf<'choose'>): Promise<number> {
    const { loadFunction } = await import('./functions/load.js');
    const { describeFailure, functionError } = await import('./functions/error.js');
    const name = 'the decision';
    let index: unknown;
    try {
      index = (await loadFunction(spec, name))({ ...this.#request.parameters });
    } catch (error) {
      throw functionError(describeFailure(name, error));
    }
    if (typeof index === 'number' && index in plans) return index;
    throw new VolcanoError(
      'FUNCTION_FAILED',
      `${name} must return the index of a plan, from 0 to ${plans.length - 1}, not ${index}`,
    );
  }
}
